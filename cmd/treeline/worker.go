package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/files/input"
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
			if err := errors.Join(err, flags.complete()); err != nil {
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

// workerFlags are the flags that worker and dev share.
type workerFlags struct {
	worker.Config
	plugin hotswap.Settings
}

func (f *workerFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.Group, "group", f.Group, "`id` of the consumer group")
	flags.StringVar(&f.FirstOffset, "first-offset", f.FirstOffset, "`where` a new group starts: earliest or latest")
	flags.DurationVar(&f.SessionTimeout, "session-timeout", f.SessionTimeout, "how long the group waits for a silent worker")
	flags.DurationVar(&f.DrainTimeout, "drain-timeout", f.DrainTimeout, "how long records in flight get to finish, on SIGTERM or a rebalance")
	flags.StringVar(&f.InstanceID, "instance-id", "",
		"`id` of this worker in its group, so that a restart within --session-timeout moves no partition")
	flags.BoolVar(&f.ExactlyOnce, "exactly-once", false,
		"commit output and offsets in one transaction, so that a read_committed reader sees no repeats")
	flags.IntVar(&f.Cores, "workers", 0, "parse on `N` cores (default: all)")

	flags.StringVar((*string)(&f.Decoder.Format), "input-format", "",
		"`format` of records with no content-type header: text, json or protobuf (default: JSON if it is objects or arrays, else text)")
	flags.StringVar((*string)(&f.Output), "output-format", string(f.Output), "`format` of trees and scores: json, protobuf or avro")
	flags.BoolVar(&f.FramedOutput, "framed-output", false,
		"register the schemas of trees and scores, and write them in Schema Registry's framing")
	flags.StringSliceVar(&f.DropHeaders, "drop-headers", nil, "`names` of input headers to leave off trees and scores, such as ce_id or ce_*")
	flags.StringVar((*string)(&f.Form), "input", string(f.Form),
		"`form` of a record's text, unless its content-type says: text, lines, tokens, html, markdown, srt or vtt")
	flags.StringVar(&f.Decoder.Encoding, "encoding", "", "`name` of the encoding of records that are not UTF-8 or UTF-16 and name none")
	flags.StringVar(&f.Decoder.TextField, "text-field", f.Decoder.TextField, "`field` that holds the text, or a path such as after.body")
	flags.StringVar(&f.Decoder.IDField, "id-field", f.Decoder.IDField, "`field` that holds the id, or a path")

	addOptionFlags(cmd, &f.Options)
	flags.DurationVar(&f.Options.Timeout, "sentence-timeout", f.Options.Timeout,
		"parse a sentence that takes longer in pieces, as a fallback (0: no limit)")
	flags.IntVar(&f.Decoder.MaxSize, "max-record-bytes", f.Decoder.MaxSize, "send a record of more than `N` bytes, unpacked, to dead letters")
	f.SchemaRegistry.AddFlags(flags)
	f.Review.AddFlags(flags)
	f.plugin.AddFlags(flags)

	completeWith(cmd, "first-offset", "earliest", "latest")
	completeWith(cmd, "input-format", "text", "json", "protobuf")
	completeWith(cmd, "output-format", "json", "protobuf", "avro")
	completeWith(cmd, "input", input.Forms()...)
}

// complete fills in the number of cores, and validates.
func (f *workerFlags) complete() error {
	f.Cores = cmp.Or(f.Cores, runtime.GOMAXPROCS(0))
	f.plugin.Host.Workers, f.plugin.Host.Effort = f.Cores, f.Options.Effort
	return f.Validate()
}

func (f *workerFlags) run(ctx context.Context, c *cluster.Cluster, follower *hotswap.Follower, server *service.Server) error {
	cfg := f.Config
	cfg.Swapping = follower.Swapping
	return worker.Run(ctx, cfg, c, follower.Host, server)
}
