package main

import (
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
)

func newTopicsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "topics",
		Short:   "Set up the Kafka topics",
		Long:    "Topics sets up the topics that Treeline needs. Only dev makes them by itself.",
		Example: "  treeline topics create --brokers kafka-1:9092",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newTopicsCreateCommand())
	return withEnvironment(cmd)
}

func newTopicsCreateCommand() *cobra.Command {
	var (
		kafka  cluster.Settings
		layout cluster.Layout
	)
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Make the topics, with the right compaction and retention",
		Long: `Create makes the topics that do not exist yet. It warns if one that does is set up to lose corrections, grammars
or the review queue's state. It changes only a compacted topic that has no segment.bytes or min.cleanable.dirty.ratio
of its own: without those, every process reads old grammars when it starts.`,
		Example: "  treeline topics create --brokers kafka-1:9092 --partitions 24 --replication-factor 3",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := kafka.Open(slog.Default())
			if err != nil {
				return err
			}
			states, err := c.CreateTopics(cmd.Context(), layout)
			for _, topic := range states {
				state := "exists "
				if topic.Created {
					state = "created"
				}
				fmt.Fprintln(cmd.OutOrStdout(), state, topic.Name)
			}
			if err != nil {
				return err
			}
			warnings, err := c.Audit(cmd.Context())
			if err == nil {
				var changed []string
				changed, err = c.HastenCompaction(cmd.Context())
				for _, change := range changed {
					slog.Info("changed a topic, so that it is compacted sooner", "change", change)
				}
			}
			if err != nil {
				warnings = append(warnings, err.Error())
			}
			for _, warning := range warnings {
				slog.Warn(warning)
			}
			return nil
		},
	}
	kafka.AddFlags(cmd.Flags())
	cmd.Flags().IntVar(&layout.Partitions, "partitions", 12,
		"give sentences, trees and scores `N` partitions, the most workers that can share them")
	cmd.Flags().IntVar(&layout.ReplicationFactor, "replication-factor", 0,
		"keep `N` copies (default: 3, or the number of brokers if that is less)")
	return cmd
}
