package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/training"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func newAdaptCommand() *cobra.Command {
	var (
		f        trainFlags
		basePath string
		mode     token.Mode
	)
	cmd := &cobra.Command{
		Use:   "adapt -o FILE TREEBANK...",
		Short: "Improve a grammar with new trees",
		Long: `Adapt learns from a base grammar and new trees, without the treebank that the base was trained on.
It admits new words, rules and labels, and rehearses what the base knew so as not to forget it.

With --unlabelled it also learns from its own most confident parses of that text. The treebank is then optional.`,
		Example: `  treeline adapt -o mine.tlg corrected.mrg
  treeline adapt -o better.tlg --grammar my.tlg --unlabelled abstracts.txt corrected.mrg`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 && len(f.unlabelled) == 0 {
				return errors.New("name a treebank to learn from, or text with --unlabelled")
			}
			base, err := loadGrammar(basePath)
			if err != nil {
				return err
			}
			opts := parserkit.AdaptOptions{FunctionTags: f.reading.FunctionTags, Workers: f.workers, Seed: f.seed, Note: f.note}
			if opts.Unlabelled, err = training.ReadSentences(base, f.unlabelled, mode, f.reading.Encoding, cmd.InOrStdin()); err != nil {
				return err
			}
			f.reading.FunctionTags = opts.FunctionTags || base.HasFunctionTags()
			return f.run(cmd, paths, func(trees, dev []*tree.Tree, text string, show func(parserkit.Progress)) (*parserkit.Grammar, error) {
				opts.Dev, opts.Text, opts.Progress = dev, text, show
				return parserkit.Adapt(cmd.Context(), base, trees, opts)
			})
		},
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&basePath, "grammar", "", "base grammar `file` (default: the bundled English grammar)")
	flags.StringArrayVar(&f.unlabelled, "unlabelled", nil, "`file` or folder of text from the new domain to self-train on")
	flags.StringVar((*string)(&mode), "input", string(token.Text), "`form` of the unlabelled text: text, lines or tokens")
	completeWith(cmd, "input", "text", "lines", "tokens")
	return cmd
}
