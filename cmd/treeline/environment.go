package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const environmentAnnotation = "environment"

// withEnvironment lets a TREELINE_* variable stand in for each flag of cmd and of its subcommands:
// TREELINE_HTTP_LISTEN for --http-listen. A flag wins over its variable.
// Such commands use PreRunE, never PersistentPreRunE, which would hide the root's.
func withEnvironment(cmd *cobra.Command) *cobra.Command {
	cmd.Annotations = map[string]string{environmentAnnotation: "true"}
	return cmd
}

func readsEnvironment(cmd *cobra.Command) bool {
	return cmd != nil && (cmd.Annotations[environmentAnnotation] != "" || readsEnvironment(cmd.Parent()))
}

func variableFor(flag string) string {
	return "TREELINE_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

func applyEnvironment(cmd *cobra.Command) error {
	if !readsEnvironment(cmd) {
		return nil
	}
	var problems []error
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		value := os.Getenv(variableFor(flag.Name))
		if value == "" || flag.Changed || flag.Name == "help" {
			return
		}
		if err := cmd.Flags().Set(flag.Name, value); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", variableFor(flag.Name), err))
		}
	})
	return errors.Join(problems...)
}
