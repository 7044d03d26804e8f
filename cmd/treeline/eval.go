package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/scoring"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
)

func newEvalCommand() *cobra.Command {
	var (
		opts              treebank.Options
		format            string
		byLabel, byLength bool
	)
	cmd := &cobra.Command{
		Use:   "eval GOLD PARSED [SECOND]",
		Short: "Score parses against gold trees",
		Long: `Eval gives labelled bracket scores, as EVALB does with Collins's parameters: the root is left out,
punctuation is ignored, and PRT counts as ADVP. Both sides are cleaned as for training.
No sentence is skipped: a parse that is missing or has other tokens matches nothing, and is named in a warning.

With the parses of a SECOND system, it also tests whether the two differ. Each argument is a file, a folder or -.`,
		Example: `  treeline parse --input tokens dev.tok | treeline eval dev.mrg -
  treeline eval --by-label --by-length dev.mrg dev.parsed
  treeline eval --format json dev.mrg old.parsed new.parsed`,
		Args: cobra.RangeArgs(2, 3),
		RunE: func(cmd *cobra.Command, paths []string) error {
			letSignalsKill()
			if format != "text" && format != "json" {
				return fmt.Errorf("unknown format %q: use text or json", format)
			}
			opts.Stdin = cmd.InOrStdin()
			report, err := scoring.Score(paths[0], paths[1:], opts)
			if err != nil {
				return err
			}
			if format == "json" {
				return report.WriteJSON(cmd.OutOrStdout())
			}
			return report.WriteText(cmd.OutOrStdout(), byLabel, byLength)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&format, "format", "text", "`form` of the output: text, or json, which has every table")
	flags.BoolVar(&byLabel, "by-label", false, "add a table by phrase label")
	flags.BoolVar(&byLength, "by-length", false, "add a table by sentence length")
	flags.BoolVar(&opts.FunctionTags, "function-tags", false, "count a bracket as right only if its function tags are too")
	addTreebankFlags(cmd, &opts)
	completeWith(cmd, "format", "text", "json")
	return cmd
}
