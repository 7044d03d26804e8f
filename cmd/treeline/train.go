package main

import (
	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/training"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func newTrainCommand() *cobra.Command {
	var (
		f    trainFlags
		opts parserkit.TrainOptions
	)
	cmd := &cobra.Command{
		Use:   "train -o FILE TREEBANK...",
		Short: "Learn a grammar from a treebank",
		Long: `Train reads treebanks as they are published, from files or folders, and writes a grammar file. They may be bracketed,
CoNLL-2012, TIGER-XML or NeGra export. It drops traces, indices and metadata, and says what it dropped.
The defaults suit any size and any language. It also learns to split text into tokens and sentences as the treebank does.

With --pretrained it trains over an encoder of the BERT family, which makes far fewer errors and takes longer to parse.
A name is downloaded from the Hugging Face hub, into the cache that Python uses. The grammar file needs neither afterwards.

The same trees and seed give the same file, on any number of cores. Ctrl-C saves the best grammar so far.`,
		Example: `  treeline train -o my.tlg train.mrg
  treeline train -o my.tlg --pretrained FacebookAI/roberta-base train.mrg
  treeline train -o my.tlg --dev dev.mrg --function-tags corpus/`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			opts.FunctionTags, opts.Workers, opts.Seed, opts.Note = f.reading.FunctionTags, f.workers, f.seed, f.note
			if err := opts.Validate(); err != nil {
				return err
			}
			return f.run(cmd, paths, func(trees, dev []*tree.Tree, text string, show func(parserkit.Progress)) (*parserkit.Grammar, error) {
				if name := opts.Pretrained.Dir; name != "" {
					var err error
					if opts.Pretrained, err = training.FindPretrained(cmd.Context(), name, cmd.ErrOrStderr()); err != nil {
						return nil, err
					}
				}
				opts.Dev, opts.Text, opts.Progress = dev, text, show
				return parserkit.Train(cmd.Context(), trees, opts)
			})
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&opts.Pretrained.Dir, "pretrained", "", "`name` on the Hugging Face hub, or folder, of an encoder to train over")
	flags.IntVar(&opts.Cycles, "cycles", 0, "`N` split-merge cycles for each grammar (default: what suits the treebank, at most 5)")
	flags.IntVar(&opts.Grammars, "grammars", 0, "a product of `K` grammars (default: 4, or 2 from five cycles on)")
	flags.BoolVar(&opts.NoSpanModel, "no-span-model", false, "train latent grammars alone, which parse worse and more slowly")
	return cmd
}
