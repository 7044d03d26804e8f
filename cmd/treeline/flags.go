package main

import (
	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

// loadGrammar reads the file that --grammar names, or the bundled grammar if it names none.
func loadGrammar(path string) (*parserkit.Grammar, error) {
	if path == "" {
		return english.Grammar()
	}
	return parserkit.Load(path)
}

func addOptionFlags(cmd *cobra.Command, opts *parserkit.Options) {
	flags := cmd.Flags()
	flags.StringVar((*string)(&opts.Effort), "effort", string(parserkit.EffortDefault),
		"`level` of accuracy against speed: fast, default or best")
	flags.StringVar((*string)(&opts.Decoder), "decoder", "",
		"`method` that chooses the tree: max-rule-product (the default), max-rule-sum, variational, viterbi or min-risk")
	flags.IntVar(&opts.KBest, "kbest", 0, "give the `N` likeliest trees with their probabilities, and in JSON the log-likelihood")
	flags.BoolVar(&opts.Alternatives, "alternatives", false, "in JSON, also give the likely tags and constituents that the tree lacks")
	flags.IntVar(&opts.MaxWords, "max-words", parserkit.DefaultMaxWords,
		"parse a sentence of more than `N` tokens in pieces, as a fallback")
	completeWith(cmd, "effort", "fast", "default", "best")
	completeWith(cmd, "decoder", "max-rule-product", "max-rule-sum", "variational", "viterbi", "min-risk")
}

func addEncodingFlag(cmd *cobra.Command, encoding *charset.Encoding) {
	cmd.Flags().Func("encoding", "`name` of the encoding of input that is not UTF-8 or UTF-16, such as windows-1252 or shift_jis",
		encoding.Set)
}

func addRecordEncodingFlag(cmd *cobra.Command, encoding *string) {
	cmd.Flags().StringVar(encoding, "encoding", "", "`name` of the encoding of corrections that are not UTF-8 or UTF-16 and name none")
}

// completeWith offers a flag's values to the shell.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}
