package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"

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
		Long: `Export writes a tree a line for each corrected sentence: the brackets that most of its annotators agree on.
With --format json it writes each annotator's own correction, which 'treeline correct' reads back.`,
		Example: `  treeline export > corrected.mrg
  treeline export --format json > backup.jsonl`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			write := map[string]func(io.Writer, []corrections.Sentence) error{
				"ptb": corrections.WriteTreebank, "json": corrections.WriteVotes,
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
			book, malformed, err := corrections.Load(cmd.Context(), c, decoder)
			if err != nil {
				return err
			}
			sentences := book.Sentences()
			slog.Info("read the corrections", "sentences", len(sentences), "malformed", malformed)
			if shared, agreement := corrections.Agreement(sentences); shared > 0 {
				slog.Info("agreement between annotators", "sentences", shared, "f1", math.Round(100*agreement)/100)
			}
			return write(cmd.OutOrStdout(), sentences)
		},
	}
	kafka.AddFlags(cmd.Flags())
	cmd.Flags().StringVar(&format, "format", "ptb", "`form` of the output: ptb or json")
	addRecordEncodingFlag(cmd, &decoder.Encoding)
	completeWith(cmd, "format", "ptb", "json")
	return withEnvironment(cmd)
}
