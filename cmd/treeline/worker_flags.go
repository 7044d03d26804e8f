package main

import (
	"cmp"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/internal/stream/worker"
)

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
	flags.IntVar(&f.Cores, "workers", 0, "parse on `N` cores (default: all)")

	flags.StringVar((*string)(&f.Decoder.Format), "input-format", "",
		"`format` of records with no content-type header: text, json or protobuf (default: JSON if it is an object, else text)")
	flags.StringVar((*string)(&f.Output), "output-format", string(f.Output), "`format` of trees and scores: json or protobuf")
	flags.StringVar((*string)(&f.Mode), "input", string(f.Mode), "`form` of a record's text: text, lines or tokens")
	flags.StringVar(&f.Decoder.Encoding, "encoding", "", "`name` of the encoding of records that are not UTF-8 or UTF-16 and name none")
	flags.StringVar(&f.Decoder.TextField, "text-field", f.Decoder.TextField, "JSON `field` that holds the text")
	flags.StringVar(&f.Decoder.IDField, "id-field", f.Decoder.IDField, "JSON `field` that holds the id")

	addOptionFlags(cmd, &f.Options)
	flags.DurationVar(&f.Options.Timeout, "sentence-timeout", f.Options.Timeout,
		"parse a sentence that takes longer in pieces, as a fallback (0: no limit)")
	flags.IntVar(&f.Decoder.MaxSize, "max-record-bytes", f.Decoder.MaxSize, "send a record of more than `N` bytes, unpacked, to dead letters")
	f.Review.AddFlags(flags)
	f.plugin.AddFlags(flags)

	completeWith(cmd, "first-offset", "earliest", "latest")
	completeWith(cmd, "input-format", "text", "json", "protobuf")
	completeWith(cmd, "output-format", "json", "protobuf")
	completeWith(cmd, "input", "text", "lines", "tokens")
}

// settle fills in the number of cores, and validates.
func (f *workerFlags) settle() error {
	f.Cores = cmp.Or(f.Cores, runtime.GOMAXPROCS(0))
	f.plugin.Host.Workers, f.plugin.Host.Effort = f.Cores, f.Options.Effort
	return f.Validate()
}
