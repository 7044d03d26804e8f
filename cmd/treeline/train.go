package main

import (
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/training"
	"github.com/treeline-nlp/treeline/internal/treebank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func newTrainCommand() *cobra.Command {
	var (
		f    learningFlags
		opts parserkit.TrainOptions
	)
	cmd := &cobra.Command{
		Use:   "train -o FILE TREEBANK...",
		Short: "Learn a grammar from a treebank",
		Long: `Train reads bracketed trees as they are published, from files or folders, and writes a grammar file.
It drops traces, indices and metadata, and says what it dropped. The defaults suit any size and any language.

The same trees and seed give the same file, on any number of cores. Ctrl-C saves the best grammar so far.`,
		Example: `  treeline train -o my.tlg train.mrg
  treeline train -o my.tlg --dev dev.mrg --function-tags corpus/`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			opts.FunctionTags, opts.Workers, opts.Seed, opts.Note = f.reading.FunctionTags, f.workers, f.seed, f.note
			if err := opts.Validate(); err != nil {
				return err
			}
			return f.run(cmd, paths, func(trees, dev []*tree.Tree, show func(parserkit.Progress)) (*parserkit.Grammar, error) {
				opts.Dev, opts.Progress = dev, show
				return parserkit.Train(cmd.Context(), trees, opts)
			})
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.IntVar(&opts.Cycles, "cycles", 0, "`N` split-merge cycles for each grammar (default: what suits the treebank, at most 5)")
	flags.IntVar(&opts.Grammars, "grammars", 0, "a product of `K` grammars (default: 4, or 2 from five cycles on)")
	flags.BoolVar(&opts.NoSpanModel, "no-span-model", false, "train latent grammars alone, which parse worse and more slowly")
	return cmd
}

// learningFlags are those that train and adapt share.
type learningFlags struct {
	output     training.Output
	dev        []string
	unlabelled []string // only adapt sets it
	reading    treebank.Options
	seed       uint64
	workers    int
	note       string
}

func (f *learningFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP((*string)(&f.output), "output", "o", "", "grammar `file` to write")
	flags.StringArrayVar(&f.dev, "dev", nil,
		"`treebank` to stop on and to fit confidence on (default: set some trees aside, and learn them last)")
	flags.BoolVar(&f.reading.FunctionTags, "function-tags", false,
		"learn function tags such as the -SBJ of NP-SBJ, and give them back in parses")
	flags.Uint64Var(&f.seed, "seed", 0, "`N` that starts the random numbers")
	flags.IntVar(&f.workers, "workers", 0, "train on `N` cores (default: all)")
	flags.StringVar(&f.note, "note", "", "`text` to store with the grammar, such as where its trees came from")
	addEncodingFlag(cmd, &f.reading.Encoding)
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
}

type learner func(trees, dev []*tree.Tree, show func(parserkit.Progress)) (*parserkit.Grammar, error)

// run reads the treebanks, and saves whatever grammar comes of them, even with an error.
func (f *learningFlags) run(cmd *cobra.Command, paths []string, learn learner) error {
	if err := f.output.Check(slices.Concat(paths, f.dev, f.unlabelled)); err != nil {
		return err
	}
	f.reading.Stdin = cmd.InOrStdin()
	var treebanks [2][]*tree.Tree
	for i, paths := range [][]string{paths, f.dev} {
		if len(paths) > 0 {
			var err error
			if treebanks[i], err = treebank.Load(paths, f.reading); err != nil {
				return err
			}
		}
	}
	started, display := time.Now(), training.NewDisplay(cmd.ErrOrStderr(), slog.Default())
	grammar, err := learn(treebanks[0], treebanks[1], display.Show)
	if display.Close(); grammar == nil {
		return err
	}
	if err := f.output.Save(grammar.Bytes()); err != nil {
		return err
	}
	message := "saved the grammar"
	if err != nil {
		message = "interrupted; saved the best grammar so far"
	}
	slog.Info(message, "file", f.output, "version", grammar.Version(),
		"dev_f1", display.DevF1(), "took", time.Since(started).Round(time.Second))
	return err
}
