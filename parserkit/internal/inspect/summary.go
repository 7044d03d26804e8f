// Package inspect describes a grammar file in text.
//
// [Summary] lists the provenance, parts and efforts. [Subcategories] and [Rules] show what one latent grammar has learned,
// and each call of them inflates a copy of its counts.
package inspect

import (
	"bufio"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// table aligns the cells that fill writes. Like every write here, it leaves errors in w for its Flush to report.
func table(w *bufio.Writer, fill func(t *tabwriter.Writer)) {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fill(t)
	_ = t.Flush()
}

// Summary writes the file's provenance, parts and efforts.
func Summary(w *bufio.Writer, f grammarfile.File, version string, bytes int) {
	fmt.Fprintf(w, "Grammar %s, format version %d, %s; this processor runs the %s kernels\n\nProvenance\n",
		version, f.Version, size(bytes), kernel.Path())
	for i, step := range f.Provenance {
		writeStep(w, i+1, step)
	}
	fmt.Fprintln(w, "\nParts")
	table(w, func(t *tabwriter.Writer) { writeParts(t, f) })
	fmt.Fprintln(w, "\nEfforts")
	table(w, func(t *tabwriter.Writer) {
		fmt.Fprintln(t, "  effort\tparts\tpruning thresholds")
		for effort, s := range f.Model.Settings {
			fmt.Fprintf(t, "  %s\t%s\t%s\n", engine.Effort(effort), strings.Join(s.Parts, ", "), strings.Trim(fmt.Sprint(s.Thresholds), "[]"))
		}
	})
	if cascade := f.Model.Settings[engine.Default].Cascade; cascade > 0 {
		fmt.Fprintf(w, "  default goes on to best for a sentence with constraints, or with over %.3f expected errors a word\n", cascade)
	}
	fmt.Fprintln(w)
}

func writeStep(w *bufio.Writer, number int, step grammarfile.Step) {
	action := "trained on"
	if step.Base != "" {
		action = "adapted from " + step.Base + " with"
	}
	fmt.Fprintf(w, "  %d. %s %d trees, %d words (SHA-256 %.12s), seed %d\n",
		number, action, step.Trees, step.Words, step.TreesSHA256, step.Seed)
	if step.Encoder != "" {
		fmt.Fprintf(w, "     over the pretrained encoder %s\n", strings.TrimSuffix(step.Encoder+"@"+step.Revision, "@"))
	}
	if step.InText > 0 {
		fmt.Fprintf(w, "     with the original text of %d of them\n", step.InText)
	}
	if step.SelfTrained > 0 {
		fmt.Fprintf(w, "     and %d of its own parses\n", step.SelfTrained)
	}
	if step.Interrupted {
		fmt.Fprintln(w, "     interrupted before the end")
	}
	if step.HeldOut > 0 {
		fmt.Fprintf(w, "     F1 on %d held-out trees: fast %.2f, default %.2f, best %.2f\n",
			step.HeldOut, step.F1[engine.Fast], step.F1[engine.Default], step.F1[engine.Best])
	}
	if step.Note != "" {
		fmt.Fprintf(w, "     %q\n", step.Note)
	}
}

func writeParts(t *tabwriter.Writer, f grammarfile.File) {
	m, phrases := f.Model, -1 // The root is no label.
	for _, label := range m.Scheme.Symbols {
		if label.Kind == xbar.Phrase {
			phrases++
		}
	}
	fmt.Fprintf(t, "  scheme\t%s\t%d labels, %d tags, %d sets of function tags, %d binarised rules, %d words\n", size(f.SchemeSize),
		phrases, len(m.Scheme.Tags), len(m.Scheme.Functions)-1, len(m.Scheme.Rules), len(m.Scheme.Words))
	for i, part := range m.Parts {
		fmt.Fprintf(t, "  %s\t%s\t%s\n", m.Names[i], size(f.PartSizes[i]), part)
	}
}

func size(bytes int) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%.0f kB", float64(bytes)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
}

func counted(n int, one, several string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, several)
}
