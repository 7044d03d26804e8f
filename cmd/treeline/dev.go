package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/internal/annotation/review"
	"github.com/treeline-nlp/treeline/internal/cli/sample"
	"github.com/treeline-nlp/treeline/internal/kafka/broker"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/learning/sidecar"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/internal/stream/worker"
)

type devFlags struct {
	kafka                            cluster.Settings
	worker                           workerFlags
	sidecar                          sidecar.Config
	review                           review.Config
	dataDir, kafkaListen, httpListen string
	layout                           cluster.Layout
	sample                           bool
}

func newDevCommand() *cobra.Command {
	f := devFlags{worker: workerFlags{Config: worker.DefaultConfig()}, sidecar: sidecar.DefaultConfig(), review: review.DefaultConfig()}
	// After a crash, the broker waits this long for the dead worker before it lets the new one work.
	f.worker.SessionTimeout = 4 * time.Second
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run all of Treeline in one process, with a broker of its own",
		Long: `Dev starts an embedded Kafka broker, makes the topics, and runs Treeline's services against it until Ctrl-C.
Records and offsets are kept in the data directory, and survive a crash.

The embedded broker is for trying Treeline out, not for production: it has no replicas and no access control.`,
		Example: `  treeline dev --sample
  treeline dev --data-dir ./data --kafka-listen 127.0.0.1:19092 --grammar my.tlg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.dataDir, "data-dir", "", "`folder` for the broker's data (default: treeline/dev in the user's data folder)")
	flags.StringVar(&f.kafkaListen, "kafka-listen", cluster.DefaultAddress, "`address` of the embedded broker")
	service.AddListenFlag(flags, &f.httpListen, "127.0.0.1:8080")
	flags.IntVar(&f.layout.Partitions, "partitions", 1, "make the sentences, trees and scores topics with `N` partitions")
	flags.BoolVar(&f.sample, "sample", false, "stream a short document at the start, and print its trees")
	f.kafka.AddTopicFlags(flags)
	f.worker.add(cmd)
	f.sidecar.AddFlags(flags)
	f.review.AddFlags(flags)
	return withEnvironment(cmd)
}

func (f *devFlags) run(cmd *cobra.Command) (err error) {
	ctx := cmd.Context()
	if err := f.complete(); err != nil {
		return err
	}
	embedded, err := broker.Start(f.kafkaListen, f.dataDir, slog.Default())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, embedded.Close()) }()
	server, err := service.Listen(f.httpListen)
	if err != nil {
		return err
	}
	defer server.Close()
	review.AnswerEarly(server)
	page := f.review.Secure(server.Address())
	f.kafka.Brokers = []string{embedded.Address()}
	c, err := f.kafka.Open(slog.Default())
	if err != nil {
		return err
	}
	if _, err := c.CreateTopics(ctx, f.layout); err != nil {
		return service.UnlessStopped(ctx, err)
	}
	slog.Info("the embedded broker is up", "kafka", embedded.Address(), "http", server.Address(), "data", f.dataDir)
	return withPlugin(ctx, f.worker.plugin, c, server, func(follower *hotswap.Follower) error {
		// Each service adds its routes and checks to the server, and returns when its context ends.
		services, ctx := errgroup.WithContext(ctx)
		services.Go(func() error { return f.worker.run(ctx, c, follower, server) })
		services.Go(func() error { return sidecar.Run(ctx, f.sidecar, c, server) })
		services.Go(func() error { return review.Run(ctx, f.review, c, follower.Host, server) })
		if server.AwaitReady(ctx) {
			if f.sample {
				showSample(ctx, c, cmd.OutOrStdout())
			}
			printInstructions(cmd, c, server, page)
		}
		return services.Wait()
	})
}

func (f *devFlags) complete() (err error) {
	if f.dataDir == "" {
		f.dataDir, err = broker.DefaultDataDir()
	}
	if f.worker.plugin.Grammar != "" {
		slog.Warn("with --grammar the worker does not use what the sidecar learns; for that, use `treeline grammar publish`")
	}
	f.sidecar.Decoder.Encoding, f.review.Decoder.Encoding = f.worker.Decoder.Encoding, f.worker.Decoder.Encoding
	return cmp.Or(err, f.layout.Validate(), f.worker.complete(), f.sidecar.Validate(), f.review.Load())
}

func showSample(ctx context.Context, c *cluster.Cluster, out io.Writer) {
	colour, _ := wantsColour("auto", out) // Only an unknown word is an error.
	if err := sample.Show(ctx, c, out, colour); err != nil && ctx.Err() == nil {
		slog.Warn("the sample got no trees; see `treeline dead-letters list`", "cause", err)
	}
}

func printInstructions(cmd *cobra.Command, c *cluster.Cluster, server *service.Server, page string) {
	flags := ""
	if c.Brokers[0] != cluster.DefaultAddress {
		flags = " --brokers " + c.Brokers[0]
	}
	for _, name := range []string{"topic-prefix", "sentences-topic", "trees-topic"} {
		if flag := cmd.Flag(name); flag.Changed {
			flags += fmt.Sprintf(" --%s %q", name, flag.Value)
		}
	}
	fmt.Fprintf(cmd.ErrOrStderr(), `
Treeline is running. Ctrl-C stops it.

  Review page   %[6]s
  Send text     echo "Dogs bark." | %[1]s send%[2]s
  or with kcat  echo "Dogs bark." | kcat -P -b %[3]s -t %[4]s
  Read trees    %[1]s tail --pretty%[2]s
  Metrics       http://%[5]s/metrics

`, os.Args[0], flags, c.Brokers[0], c.Topics.Sentences, server.Address(), page)
}
