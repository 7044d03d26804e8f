package main

import (
	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/input"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

// loadGrammar reads the file that --grammar names, or the bundled grammar if it names none.
func loadGrammar(path string) (*parserkit.Grammar, error) {
	if path == "" {
		return english.Grammar()
	}
	return parserkit.Load(path)
}

func addEncodingFlag(cmd *cobra.Command, encoding *input.Encoding) {
	cmd.Flags().Var(encoding, "encoding", "encoding of input that is not UTF-8 or UTF-16, such as windows-1252 or shift_jis")
}

// completeWith offers a flag's values to the shell.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}
