package main

import (
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/training"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// trainFlags are those that train and adapt share.
type trainFlags struct {
	output     training.Output
	dev        []string
	text       []string
	unlabelled []string // only adapt sets it
	reading    treebank.Options
	seed       uint64
	workers    int
	note       string
}

func (f *trainFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVarP((*string)(&f.output), "output", "o", "", "grammar `file` to write")
	flags.StringArrayVar(&f.dev, "dev", nil,
		"`treebank` to stop on and to fit confidence on (default: set some trees aside, and learn them last)")
	flags.StringArrayVar(&f.text, "text", nil, "`file` or folder with the trees' original text, from which the tokeniser learns more")
	flags.BoolVar(&f.reading.FunctionTags, "function-tags", false,
		"learn function tags such as the -SBJ of NP-SBJ, and give them back in parses")
	flags.Uint64Var(&f.seed, "seed", 0, "`N` that starts the random numbers")
	flags.IntVar(&f.workers, "workers", 0, "train on `N` cores (default: all)")
	flags.StringVar(&f.note, "note", "", "`text` to store with the grammar, such as where its trees came from")
	flags.BoolVar(&f.reading.Strict, "strict", false, "stop at any malformed tree (default: go on without them, if they are at most 1 in 20)")
	addTreebankFlags(cmd, &f.reading)
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
}

func addTreebankFlags(cmd *cobra.Command, opts *treebank.Options) {
	cmd.Flags().Func("read-as", "`notation` of bracketed trees, or no- and one that they are not in: "+
		strings.Join(treebank.Notations(), ", ")+" (default: what each file shows)", opts.ReadAs.Set)
	completeWith(cmd, "read-as", treebank.Notations()...)
	addEncodingFlag(cmd, &opts.Encoding)
}

type learner func(trees, dev []*tree.Tree, text string, show func(parserkit.Progress)) (*parserkit.Grammar, error)

// run reads the treebanks, and saves whatever grammar comes of them, even with an error.
func (f *trainFlags) run(cmd *cobra.Command, paths []string, learn learner) error {
	inputs := slices.Concat(paths, f.dev, f.text, f.unlabelled)
	if err := input.CheckStdinOnce(inputs); err != nil {
		return err
	}
	if err := f.output.Check(inputs); err != nil {
		return err
	}
	f.reading.Stdin = cmd.InOrStdin()
	trees, err := f.load(paths)
	if err != nil {
		return err
	}
	dev, err := f.load(f.dev)
	if err != nil {
		return err
	}
	text, err := training.ReadOriginal(f.text, f.reading.Encoding, f.reading.Stdin)
	if err != nil {
		return err
	}
	started, display := time.Now(), training.NewDisplay(cmd.ErrOrStderr(), slog.Default())
	grammar, err := learn(trees, dev, text, display.Show)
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

func (f *trainFlags) load(paths []string) ([]*tree.Tree, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	return treebank.Load(paths, f.reading)
}
