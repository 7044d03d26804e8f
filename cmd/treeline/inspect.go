package main

import (
	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/parserkit"
)

func newInspectCommand() *cobra.Command {
	var opts parserkit.InspectOptions
	cmd := &cobra.Command{
		Use:   "inspect [FILE]",
		Short: "Show what a grammar file holds",
		Long: `Inspect shows a grammar's provenance, the sizes of its parts, and the subcategories that it learned
for each label and tag, with the likeliest words or children of each. Without FILE it shows the bundled grammar.

--rules writes a line for each rule and word instead, with its probability before smoothing:
  S_3 -> NP_1 VP_7 0.25
  NNS_4 -> "dogs" 0.002
@NP is the first children of an NP. Labels in round brackets are the middle of a unary chain.`,
		Example: `  treeline inspect
  treeline inspect --symbol NNP my.tlg
  treeline inspect --rules my.tlg > rules.txt`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			letSignalsKill()
			grammar, err := loadGrammar(append(paths, "")[0])
			if err != nil {
				return err
			}
			return grammar.Inspect(cmd.OutOrStdout(), opts)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&opts.Rules, "rules", false, "export the rules and the lexicon as text")
	flags.StringVar(&opts.Symbol, "symbol", "", "show only this `label` or tag")
	flags.IntVar(&opts.Member, "member", 1, "show the `N`th grammar of the product")
	return cmd
}
