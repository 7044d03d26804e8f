package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
)

type correctFlags struct {
	kafka  cluster.Settings
	reader corrections.FileReader
}

func newCorrectCommand() *cobra.Command {
	var f correctFlags
	cmd := &cobra.Command{
		Use:   "correct [FILE...]",
		Short: "Send corrected trees to the sidecar",
		Long: `Correct writes the trees in files, folders or standard input to the corrections topic. It reads them all first,
and sends none if one is malformed. Each is stored as it is written, with its traces, indices and metadata nodes.
A tree with no id is known by its ID node, or else by its words, so sending it again replaces it.`,
		Example: `  treeline correct --annotator ada fixed.mrg
  treeline correct --annotator ada --withdraw mistaken.mrg
  treeline correct edited-records.jsonl`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	f.kafka.AddFlags(flags)
	flags.StringVar(&f.reader.Form, "input", "", "`form` of the input: trees, or jsonl of corrections (default: whichever it is)")
	flags.StringVar(&f.reader.Annotator, "annotator", "", "`name` of who made the trees (default: your user name)")
	flags.StringVar(&f.reader.ID, "id", "", "take the trees for the sentences of the document with this `id`, in order")
	flags.BoolVar(&f.reader.Withdraw, "withdraw", false, "withdraw the annotator's corrections of these sentences")
	addEncodingFlag(cmd, &f.reader.Encoding)
	completeWith(cmd, "input", "trees", "jsonl")
	return withEnvironment(cmd)
}

func (f *correctFlags) run(cmd *cobra.Command, paths []string) error {
	ctx := cmd.Context()
	c, err := f.kafka.Open(slog.Default())
	if err != nil {
		return err
	}
	if err := c.Check(ctx, c.Topics.Corrections); err != nil {
		return err
	}
	if len(paths) == 0 {
		paths = []string{input.Stdin}
	}
	// An empty name can be asked for: it is that of bare trees from other producers.
	if !cmd.Flags().Changed("annotator") {
		f.reader.Annotator = userName()
	}
	found, err := f.reader.Read(paths, cmd.InOrStdin())
	if err != nil {
		return err
	}
	warnOfLoss(ctx, c, c.Topics.Corrections)
	send := corrections.Withdraw
	if !f.reader.Withdraw {
		send = corrections.Send
		corrections.FindMetadata(ctx, c, slog.Default(), found)
		corrections.LogEffects(ctx, c, slog.Default(), found)
	}
	if err := send(ctx, c, found); err != nil {
		return err
	}
	slog.Info("sent", "records", len(found), "topic", c.Topics.Corrections)
	return nil
}
