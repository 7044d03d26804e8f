package main

import (
	"errors"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/send"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
)

func newSendCommand() *cobra.Command {
	var (
		kafka cluster.Settings
		cfg   send.Config
	)
	cmd := &cobra.Command{
		Use:   "send [FILE...]",
		Short: "Write text to the stream",
		Long: `Send writes files, folders or standard input to the sentences topic, and waits until the broker has it all.

--input says what the input is:
  text    running text (the default): a record a file, with the file's name as its id. Above 400 KiB,
          a record a part, NAME#1 and so on, with the part's offset in its metadata
  lines   a sentence a line: a record a line that is not blank, NAME:1 and so on. It stays one sentence,
          whatever the worker's --input
  tokens  as lines, with ASCII spaces or tabs between the tokens
  jsonl   a JSON record a line
  html, markdown, srt, vtt
          as text, and the worker leaves the markup out. A name such as page.html says the same

Without --input, it refuses a treebank. 'treeline correct' sends those.`,
		Example: `  echo "Dogs bark. Cats purr." | treeline send --id pets
  treeline send --input lines sentences.txt
  treeline send --text-field body --id-field key posts.jsonl.gz`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			c, err := kafka.Open(slog.Default())
			if err := errors.Join(err, cfg.Validate()); err != nil {
				return err
			}
			sent, err := send.Run(cmd.Context(), cfg, c, paths, cmd.InOrStdin())
			if err == nil || sent > 0 {
				slog.Info("sent", "records", sent, "topic", c.Topics.Sentences)
			}
			return err
		},
	}
	flags := cmd.Flags()
	kafka.AddFlags(flags)
	flags.StringVar(&cfg.Input, "input", "",
		"`form` of the input, as listed above (default: by the file's name, else text, or jsonl if it is that)")
	flags.StringVar(&cfg.ID, "id", "", "`name` to use in ids, in place of the file's")
	flags.StringVar(&cfg.Key, "key", "", "Kafka `key` of every record, which keeps them in order (default: none, and all partitions in turn)")
	flags.StringVar(&cfg.TextField, "text-field", "", "read JSON lines, with the text in this `field` (default: text)")
	flags.StringVar(&cfg.IDField, "id-field", "", "read JSON lines, with the id in this `field` (default: id)")
	flags.DurationVar(&cfg.Timeout, "timeout", 30*time.Second, "how long a record may wait for the broker")
	addEncodingFlag(cmd, &cfg.Encoding)
	completeWith(cmd, "input", input.Forms("jsonl")...)
	return withEnvironment(cmd)
}
