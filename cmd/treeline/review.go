package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/annotation/review"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
)

func newReviewCommand() *cobra.Command {
	var (
		kafka      cluster.Settings
		cfg        = review.DefaultConfig()
		parser     hotswap.Settings
		httpListen string
	)
	cmd := &cobra.Command{
		Use:   "review",
		Short: "Serve the page on which people correct trees",
		Long: `Review hands the sentences of the review topic to annotators, the most useful first, and writes their trees to the
corrections topic. All of its state is in Kafka, so any number can run side by side.

On an address that is not loopback it needs an access token, or a proxy that names the annotator in a header.`,
		Example: `  treeline review --brokers kafka-1:9092
  treeline review --http-listen :8080 --token-file /run/secrets/review-token
  treeline review --http-listen :8080 --user-header X-Forwarded-User --trusted-proxies 10.0.0.0/8`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			c, err := kafka.Open(slog.Default())
			if err := errors.Join(err, cfg.Load()); err != nil {
				return err
			}
			server, err := service.Listen(httpListen)
			if err != nil {
				return err
			}
			defer server.Close()
			if err := cfg.CheckAddress(server.Address()); err != nil {
				return err
			}
			review.AnswerEarly(server)
			slog.Info("serving HTTP", "address", server.Address(), "page", review.URL(server.Address()))
			if err := c.Await(ctx); err != nil {
				return service.UnlessStopped(ctx, err)
			}
			return withPlugin(ctx, parser, c, server, func(follower *hotswap.Follower) error {
				return review.Run(ctx, cfg, c, follower.Host, server)
			})
		},
	}
	kafka.AddFlags(cmd.Flags())
	cmd.Flags().StringVar(&httpListen, "http-listen", "127.0.0.1:8080", "`address` for the page, its API, /metrics, /healthz and /readyz")
	cfg.AddFlags(cmd.Flags())
	parser.AddFlags(cmd.Flags())
	addRecordEncodingFlag(cmd, &cfg.Decoder.Encoding)
	return withEnvironment(cmd)
}
