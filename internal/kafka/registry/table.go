package registry

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
)

// WriteTables writes the report for a terminal: the versions, and at most the last n activations and rounds.
func (r Report) WriteTables(w io.Writer, n int) error {
	versions := [][]string{
		{"VERSION", "STATE", "PUBLISHED", "BY", "BASE", "SIZE"},
		{Name(Bundled), stateName(r.Active == Name(Bundled), false), "", "", "", ""},
	}
	for _, v := range r.Versions {
		versions = append(versions, []string{
			v.Version, stateName(v.Active, v.Pruned), timestamp(v.Time), authorName(v.By, v.Sidecar),
			v.Base, fmt.Sprintf("%.1f MB", float64(v.Size)/1e6),
		})
	}
	activations := [][]string{{"CHANGED", "FROM", "TO", "BY"}}
	for _, a := range r.Activations[max(len(r.Activations)-n, 0):] {
		by := authorName(a.By, a.Sidecar)
		if a.Rollback {
			by += ", rolling back"
		}
		activations = append(activations, []string{timestamp(a.Time), a.Replaces, a.Version, by})
	}
	return writeTables(w, versions, activations, roundRows(r.Rounds[max(len(r.Rounds)-n, 0):]))
}

// WriteTable writes one round for a terminal.
func (r RoundReport) WriteTable(w io.Writer) error {
	return writeTables(w, roundRows([]RoundReport{r}))
}

func roundRows(rounds []RoundReport) [][]string {
	rows := [][]string{{"ROUND", "DECISION", "LEARNED", "HELD-OUT F1", "REGRESSION F1", "AGREEMENT", "REASON"}}
	for _, r := range rounds {
		decision, agreement := r.Outcome, ""
		if r.Outcome == "published" {
			decision += " " + r.Candidate
		}
		if r.Shared > 0 {
			agreement = fmt.Sprintf("%.1f (n=%d)", r.Agreement, r.Shared)
		}
		rows = append(rows, []string{
			timestamp(r.Time), decision, strconv.Itoa(int(r.Learned)), r.HeldOut.cell(), r.Regression.cell(), agreement, r.Reason,
		})
	}
	return rows
}

func (c *ComparisonReport) cell() string {
	if c == nil {
		return ""
	}
	return fmt.Sprintf("%.2f -> %.2f (n=%d, p=%.3f)", c.RivalF1, c.CandidateF1, c.Sentences, c.PValue)
}

// writeTables leaves out a table that has only its header.
func writeTables(w io.Writer, tables ...[][]string) error {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, rows := range tables {
		if len(rows) == 1 {
			continue
		}
		if i > 0 {
			fmt.Fprintln(aligned)
		}
		for _, row := range rows {
			for column, cell := range row {
				row[column] = cmp.Or(strings.Join(strings.Fields(cell), " "), "-")
			}
			fmt.Fprintln(aligned, strings.Join(row, "\t"))
		}
	}
	return aligned.Flush()
}

func stateName(active, pruned bool) string {
	switch {
	case active:
		return "active"
	case pruned:
		return "pruned"
	}
	return "stored"
}

func authorName(name string, sidecar bool) string {
	if sidecar {
		return "sidecar on " + name
	}
	return name
}

func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
