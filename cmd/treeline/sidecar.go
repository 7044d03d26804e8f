package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/learning/sidecar"
	"github.com/treeline-nlp/treeline/internal/service"
)

func newSidecarCommand() *cobra.Command {
	var (
		kafka      cluster.Settings
		cfg        = sidecar.DefaultConfig()
		httpListen string
	)
	cmd := &cobra.Command{
		Use:   "sidecar",
		Short: "Learn from corrections, and publish better grammars",
		Long: `Sidecar reads the corrections topic. On a period, after a number of new corrections, and on request, it adapts
the last grammar that a person published to them. It publishes the result only if that beats the active grammar on
corrections that neither has learned from. All of its state is in Kafka.`,
		Example: `  treeline sidecar --brokers kafka-1:9092
  treeline sidecar --regression dev.mrg --retrain-after 500 --train-workers 4`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			c, err := kafka.Open(slog.Default())
			if err := errors.Join(err, cfg.Validate()); err != nil {
				return err
			}
			return serve(ctx, httpListen, c, func(server *service.Server) error { return sidecar.Run(ctx, cfg, c, server) })
		},
	}
	kafka.AddFlags(cmd.Flags())
	service.AddListenFlag(cmd.Flags(), &httpListen, "127.0.0.1:9465")
	cfg.AddFlags(cmd.Flags())
	addRecordEncodingFlag(cmd, &cfg.Decoder.Encoding)
	return withEnvironment(cmd)
}
