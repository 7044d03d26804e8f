package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cluster"
	"github.com/treeline-nlp/treeline/internal/headroom"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/worker"
	"github.com/treeline-nlp/treeline/plugin"
)

func newWorkerCommand() *cobra.Command {
	var (
		kafka      cluster.Settings
		flags      = workerFlags{Config: worker.DefaultConfig()}
		httpListen string
	)
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Parse a Kafka stream",
		Long: `Worker reads the sentences topic as a member of a consumer group, and writes a record for each sentence to the
trees and scores topics. What it cannot parse goes to the dead-letters topic. It commits an offset only after all of
that record's output is acknowledged. On SIGTERM it finishes what is in flight, commits and leaves the group.`,
		Example: `  treeline worker --brokers kafka-1:9092,kafka-2:9092
  treeline worker --effort fast --text-field body --http-listen :9464
  TREELINE_SASL_PASSWORD=... treeline worker --tls --sasl-mechanism scram-sha-512 --sasl-username parser`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			c, err := kafka.Open(slog.Default())
			if err := errors.Join(err, flags.settle()); err != nil {
				return err
			}
			headroom.Keep(flags.Cores)
			return serve(ctx, httpListen, c, func(server *service.Server) error {
				return withPlugin(ctx, flags.plugin, c, server, func(host *plugin.Host) error {
					return worker.Run(ctx, flags.Config, c, host, server)
				})
			})
		},
	}
	kafka.AddFlags(cmd.Flags())
	service.AddListenFlag(cmd.Flags(), &httpListen, "127.0.0.1:9464")
	flags.add(cmd)
	return withEnvironment(cmd)
}
