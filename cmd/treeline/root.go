package main

import (
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in release builds.
var version string

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	var logging logFlags
	root := &cobra.Command{
		Use:   "treeline",
		Short: "Parse text into constituency trees, from files or a Kafka stream",
		Long: "Treeline parses text into constituency trees, says how sure it is of every bracket,\n" +
			"and learns from the trees that people correct.",
		Example: `  echo "Dogs bark." | treeline parse --pretty
  treeline train -o my.tlg --dev dev.mrg train.mrg
  treeline dev`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := applyEnvironment(cmd); err != nil {
				return err
			}
			return logging.install(cmd.ErrOrStderr())
		},
	}
	logging.register(root.PersistentFlags())
	root.SetUsageFunc(printUsage)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w\nSee '%s --help'", err, cmd.CommandPath())
	})
	root.AddCommand( // In the order that help lists them.
		newParseCommand(), newEvalCommand(), newTrainCommand(), newAdaptCommand(), newInspectCommand(),
		newDevCommand(), newWorkerCommand(), newSidecarCommand(), newReviewCommand(),
		newSendCommand(), newTailCommand(), newCorrectCommand(), newExportCommand(),
		newGrammarCommand(), newTopicsCommand(), newDeadLettersCommand(), newPluginCommand(),
	)
	addUsageToArgumentErrors(root)
	return root
}

// addUsageToArgumentErrors follows "accepts 2 arg(s)" with which they are.
func addUsageToArgumentErrors(parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		addUsageToArgumentErrors(cmd)
		if check := cmd.Args; check != nil {
			cmd.Args = func(cmd *cobra.Command, args []string) error {
				if err := check(cmd, args); err != nil {
					return fmt.Errorf("%w\nUsage: %s", err, cmd.UseLine())
				}
				return nil
			}
		}
	}
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}
