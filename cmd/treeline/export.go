package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/schemas"
)

func newExportCommand() *cobra.Command {
	var (
		kafka   cluster.Settings
		decoder schemas.Decoder
		format  string
	)
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write the corrected treebank",
		Long: `Export writes a tree a line for each corrected sentence, as it was sent and in the order in which they were sent.
Where annotators differ, it takes the tree that is nearest to their vote, and counts those sentences on standard error.
With --format json it writes each annotator's own correction with its metadata, which 'treeline correct' reads back.`,
		Example: `  treeline export > corrected.mrg
  treeline export --format json > backup.jsonl`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			write := map[string]func(io.Writer, []corrections.Sentence) error{
				"ptb": corrections.WriteTreebank, "json": corrections.WriteJSON,
			}[format]
			if write == nil {
				return fmt.Errorf("unknown format %q: use ptb or json", format)
			}
			c, err := kafka.Open(slog.Default())
			if err := errors.Join(err, decoder.Validate()); err != nil {
				return err
			}
			if err := c.Check(cmd.Context(), c.Topics.Corrections); err != nil {
				return err
			}
			store, malformed, err := corrections.NewReader(c, decoder).Load(cmd.Context())
			if err != nil {
				return err
			}
			sentences := store.Sentences()
			slog.Info("read the corrections", "sentences", len(sentences), "malformed", malformed)
			corrections.LogDisputes(slog.Default(), sentences)
			return write(cmd.OutOrStdout(), sentences)
		},
	}
	kafka.AddFlags(cmd.Flags())
	cmd.Flags().StringVar(&format, "format", "ptb", "`form` of the output: ptb or json")
	addRecordEncodingFlag(cmd, &decoder.Encoding)
	completeWith(cmd, "format", "ptb", "json")
	return withEnvironment(cmd)
}
