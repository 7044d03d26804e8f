package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/tail"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
)

func newTailCommand() *cobra.Command {
	var (
		kafka cluster.Settings
		cfg   tail.Config
	)
	cmd := &cobra.Command{
		Use:   "tail",
		Short: "Print the stream's trees",
		Long: `Tail prints the trees topic, a record a line, and then waits for more. It joins no group and commits nothing.
Records are in order within each partition.`,
		Example: `  treeline tail --pretty
  treeline tail --follow=false --format ptb > parsed.mrg
  treeline tail --scores --first-offset latest --count 100`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := kafka.Open(slog.Default())
			if err := errors.Join(err, cfg.Validate()); err != nil {
				return err
			}
			cfg.Colour, _ = wantsColour("auto", cmd.OutOrStdout()) // Only an unknown word is an error.
			return tail.Run(cmd.Context(), cfg, c, cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	kafka.AddFlags(flags)
	flags.StringVar(&cfg.Format, "format", "json", "`form` of the output: json or ptb")
	flags.BoolVar(&cfg.Pretty, "pretty", false, "print indented trees with their confidence, for people")
	flags.BoolVar(&cfg.Scores, "scores", false, "print the scores topic in place of trees")
	flags.StringVar(&cfg.FirstOffset, "first-offset", "earliest", "`where` to start: earliest or latest")
	flags.BoolVar(&cfg.Follow, "follow", true, "wait for new records; with --follow=false, stop at the end of the topic")
	flags.IntVarP(&cfg.Count, "count", "n", 0, "stop after `N` records")
	completeWith(cmd, "format", "json", "ptb")
	completeWith(cmd, "first-offset", "earliest", "latest")
	return withEnvironment(cmd)
}
