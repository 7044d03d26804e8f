package scoring

import (
	"encoding/json"
	"fmt"
	"io"
	"text/tabwriter"
)

const significance = 0.05

// WriteJSON writes the whole report as one object.
func (r *Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

// WriteText writes the summary, and the tables that are asked for.
func (r *Report) WriteText(w io.Writer, byLabel, byLength bool) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	r.writeSummary(table)
	if byLabel {
		fmt.Fprintln(table, "\nlabel\tgold\tparsed\tprecision\trecall\tF1")
		for _, row := range r.ByLabel {
			fmt.Fprintf(table, "%s\t%d\t%d\t%.2f\t%.2f\t%.2f\n", row.Label, row.Gold, row.Parsed, row.Precision, row.Recall, row.F1)
		}
	}
	if byLength {
		fmt.Fprintln(table, "\ntokens\tsentences\tprecision\trecall\tF1\texact match")
		for _, row := range r.ByLength {
			fmt.Fprintf(table, "%s\t%d\t%.2f\t%.2f\t%.2f\t%.2f\n", row.Tokens, row.Sentences, row.Precision, row.Recall, row.F1, row.ExactMatch)
		}
	}
	return table.Flush()
}

func (r *Report) writeSummary(w io.Writer) {
	first := r.rows()
	if r.Second == nil {
		for _, row := range first {
			fmt.Fprintf(w, "%s\t%s\n", row[0], row[1])
		}
		return
	}
	fmt.Fprintln(w, "\tfirst\tsecond")
	for i, row := range r.Second.rows() {
		fmt.Fprintf(w, "%s\t%s\t%s\n", row[0], first[i][1], row[1])
	}
	finding := "significant"
	if r.Second.P >= significance {
		finding = "not significant"
	}
	fmt.Fprintf(w, "\nThe second differs by %+.2f F1 (95%% interval %+.2f to %+.2f): %s, p = %.4f by a paired bootstrap.\n",
		r.Second.Gain, r.Second.Low, r.Second.High, finding, r.Second.P)
}

func (s Scores) rows() [][2]string {
	share := func(value float64) string { return fmt.Sprintf("%.2f", value) }
	return [][2]string{
		{"F1", share(s.F1)},
		{"precision", share(s.Precision)},
		{"recall", share(s.Recall)},
		{"exact match", share(s.ExactMatch)},
		{"crossing brackets", share(s.Crossing)},
		{"tag accuracy", share(s.TagAccuracy)},
		{"sentences", fmt.Sprint(s.Sentences)},
		{"failed", fmt.Sprint(s.Failed)},
	}
}
