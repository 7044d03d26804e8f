package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cluster"
	"github.com/treeline-nlp/treeline/internal/corrections"
	"github.com/treeline-nlp/treeline/internal/input"
	"github.com/treeline-nlp/treeline/internal/treebank"
	"github.com/treeline-nlp/treeline/schemas"
)

type correctFlags struct {
	kafka               cluster.Settings
	reading             treebank.Options
	form, id, annotator string
	withdraw            bool
}

func newCorrectCommand() *cobra.Command {
	var f correctFlags
	cmd := &cobra.Command{
		Use:   "correct [FILE...]",
		Short: "Send corrected trees to the sidecar",
		Long: `Correct writes the trees in files, folders or standard input to the corrections topic. It reads them all first,
and sends none if one is malformed. A tree with no id is known by its words, so sending it again replaces it.`,
		Example: `  treeline correct --annotator ada fixed.mrg
  treeline correct --annotator ada --withdraw mistaken.mrg
  treeline correct --input jsonl edited-records.jsonl`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	f.kafka.AddFlags(flags)
	flags.StringVar(&f.form, "input", "trees", "`form` of the input: trees, or jsonl with id, sentence_index, tree and annotator")
	flags.StringVar(&f.annotator, "annotator", "", "`name` of who made the trees (default: your user name)")
	flags.StringVar(&f.id, "id", "", "take the trees for the sentences of the document with this `id`, in order")
	flags.BoolVar(&f.withdraw, "withdraw", false, "withdraw the annotator's corrections of these sentences")
	addEncodingFlag(cmd, &f.reading.Encoding)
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
	f.reading.Stdin, f.reading.Log = cmd.InOrStdin(), slog.Default()
	found, err := f.read(paths)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		return errors.New("the input has no trees; for JSON records, use --input jsonl")
	}
	// An empty name can be asked for: it is that of bare trees from other producers.
	if !cmd.Flags().Changed("annotator") {
		f.annotator = userName()
	}
	for _, correction := range found {
		if correction.Annotator = cmp.Or(correction.GetAnnotator(), f.annotator); f.withdraw {
			correction.Tree = ""
		}
	}
	warnOfLoss(ctx, c, c.Topics.Corrections)
	if err := corrections.Send(ctx, c, found); err != nil {
		return err
	}
	slog.Info("sent", "records", len(found), "topic", c.Topics.Corrections)
	return nil
}

func (f *correctFlags) read(paths []string) ([]*schemas.Correction, error) {
	switch {
	case f.form == "trees":
		return corrections.FromTreebanks(paths, f.reading, f.id)
	case f.form != "jsonl":
		return nil, fmt.Errorf("unknown input %q: use trees or jsonl", f.form)
	case f.id != "":
		return nil, errors.New("--id is for trees: JSON records bring their own")
	}
	return corrections.FromJSON(paths, f.reading)
}
