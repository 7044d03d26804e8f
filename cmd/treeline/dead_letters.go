package main

import (
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/tail"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/schemas"
)

func newDeadLettersCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dead-letters",
		Short: "List and replay the records that could not be used",
		Long: `A dead letter holds a record that could not be used, and the cause. It is named for where the record was read:
TOPIC/PARTITION/OFFSET. Mend the cause, for example with a worker's flag, and then replay the letter.`,
		Example: `  treeline dead-letters list
  treeline dead-letters replay --reason too-large`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newDeadLettersListCommand(), newDeadLettersReplayCommand())
	return withEnvironment(cmd)
}

// onLetters makes cmd a command that works on the letters which its arguments and flags choose.
func onLetters(cmd *cobra.Command, run func(*cluster.Cluster, deadletter.Filter) error) *cobra.Command {
	var kafka cluster.Settings
	kafka.AddFlags(cmd.Flags())
	reason := cmd.Flags().String("reason", "", "only the letters with this `reason`, as list shows it")
	cmd.RunE = func(_ *cobra.Command, names []string) error {
		c, err := kafka.Open(slog.Default())
		if err != nil {
			return err
		}
		return run(c, deadletter.Filter{Names: names, Reason: *reason})
	}
	return cmd
}

func newDeadLettersListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list [LETTER...]",
		Short: "Print the letters that have not been replayed",
		Long: `List prints a line for each letter that has not been replayed: its name, time, reason and cause, between tabs.
JSON also has the record's key, value and headers, in base64.`,
		Example: "  treeline dead-letters list --format json treeline.sentences/0/17",
	}
	format := cmd.Flags().String("format", "text", "`form` of the output: text or json")
	completeWith(cmd, "format", "text", "json")
	return onLetters(cmd, func(c *cluster.Cluster, filter deadletter.Filter) error {
		if *format != "text" && *format != "json" {
			return fmt.Errorf("--format is %q: use text or json", *format)
		}
		return deadletter.Each(cmd.Context(), c, filter, func(letter *schemas.DeadLetter) (err error) {
			line := fmt.Appendf(nil, "%s\t%s\t%s\t%s", tail.Printable(deadletter.Name(letter)),
				letter.GetTime().AsTime().Format(time.RFC3339), tail.Printable(letter.GetReason()), tail.Printable(letter.GetCause()))
			if *format == "json" {
				if line, err = schemas.Marshal(schemas.JSON, letter); err != nil {
					return err
				}
			}
			_, err = cmd.OutOrStdout().Write(append(line, '\n'))
			return err
		})
	})
}

func newDeadLettersReplayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay [LETTER...]",
		Short: "Write letters' records to their topics again",
		Long: `Replay writes the records of the named letters, or of all, to the topics that they came from, and marks the letters
as replayed. A record keeps its id. One that fails again gets a new letter.`,
		Example: `  treeline dead-letters replay
  treeline dead-letters replay treeline.sentences/0/17`,
	}
	return onLetters(cmd, func(c *cluster.Cluster, filter deadletter.Filter) error {
		return deadletter.Replay(cmd.Context(), c, filter, func(name string) {
			fmt.Fprintln(cmd.OutOrStdout(), "replayed", tail.Printable(name))
		})
	})
}
