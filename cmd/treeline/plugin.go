package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/stream/headroom"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/plugin"
)

func newPluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "plugin",
		Short:   "Test grammar plugins",
		Long:    "A plugin is a program that parses sentences for a worker, in a process of its own.",
		Example: "  treeline plugin check ./my-plugin",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newPluginCheckCommand(), &cobra.Command{
		Use:    "serve",
		Short:  "Run as the built-in plugin; workers do this themselves",
		Hidden: true,
		Args:   cobra.NoArgs,
		Run: func(*cobra.Command, []string) {
			headroom.Keep(0)
			plugin.Serve(plugin.LoadGrammar)
		},
	})
	return cmd
}

func newPluginCheckCommand() *cobra.Command {
	var (
		grammarPath string
		settings    hotswap.Settings
	)
	cmd := &cobra.Command{
		Use:   "check PATH [-- ARG...]",
		Short: "Run the conformance suite on a plugin",
		Long: "Check starts a plugin as a worker would, and tries all that a worker may ask of it.\n" +
			"It judges the protocol, not the accuracy of the trees. It fails if the plugin is unfit.",
		Example: `  treeline plugin check ./my-plugin
  treeline plugin check --grammar model.bin --plugin-env CUDA_VISIBLE_DEVICES ./my-plugin.py`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			program := plugin.Program{Path: args[0], Args: args[1:], Env: settings.PluginEnv}
			grammar := english.Bytes()
			if grammarPath != "" {
				if grammar, err = os.ReadFile(grammarPath); err != nil {
					return err
				}
			}
			findings := plugin.Check(cmd.Context(), program, grammar, settings.Host)
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			return printFindings(cmd.OutOrStdout(), findings)
		},
	}
	cmd.Flags().StringVar(&grammarPath, "grammar", "", "`file` for the plugin to load (default: the bundled grammar)")
	settings.AddProcessFlags(cmd.Flags())
	return cmd
}

func printFindings(w io.Writer, findings []plugin.Finding) error {
	var report strings.Builder
	failed := 0
	for _, f := range findings {
		switch {
		case f.Failed():
			failed++
			fmt.Fprintf(&report, "FAIL  %s: %v\n", f.Name, f.Err)
		case errors.Is(f.Err, errors.ErrUnsupported):
			fmt.Fprintf(&report, "skip  %s: optional, and not supported\n", f.Name)
		default:
			fmt.Fprintf(&report, "ok    %s\n", f.Name)
		}
	}
	if _, err := io.WriteString(w, report.String()); err != nil || failed == 0 {
		return err
	}
	return fmt.Errorf("the plugin failed %d of %d checks", failed, len(findings))
}
