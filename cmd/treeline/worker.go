package main

import (
	"context"
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/headroom"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/internal/stream/worker"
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
				return withPlugin(ctx, flags.plugin, c, server, func(follower *hotswap.Follower) error {
					return flags.run(ctx, c, follower, server)
				})
			})
		},
	}
	kafka.AddFlags(cmd.Flags())
	service.AddListenFlag(cmd.Flags(), &httpListen, "127.0.0.1:9464")
	flags.add(cmd)
	return withEnvironment(cmd)
}

func (f *workerFlags) run(ctx context.Context, c *cluster.Cluster, follower *hotswap.Follower, server *service.Server) error {
	cfg := f.Config
	cfg.Swapping = follower.Swapping
	return worker.Run(ctx, cfg, c, follower.Host, server)
}
