package parserkit_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func trainOnce(opts parserkit.TrainOptions) func() *parserkit.Grammar {
	return sync.OnceValue(func() *parserkit.Grammar {
		g, err := parserkit.Train(context.Background(), randombank.English(1, 80), opts)
		if err != nil {
			panic(err)
		}
		return g
	})
}

var (
	product = trainOnce(parserkit.TrainOptions{Cycles: 2, Grammars: 2, FunctionTags: true})
	latent  = trainOnce(parserkit.TrainOptions{Cycles: 3, Grammars: 2, NoSpanModel: true})

	efforts  = []parserkit.Effort{parserkit.EffortFast, parserkit.EffortDefault, parserkit.EffortBest}
	decoders = []parserkit.Decoder{
		parserkit.MaxRuleProduct, parserkit.MaxRuleSum, parserkit.Variational, parserkit.Viterbi, parserkit.MinRisk,
	}
)

func eachGrammar(t *testing.T, test func(t *testing.T, g *parserkit.Grammar)) {
	t.Run("with a span model", func(t *testing.T) { test(t, product()) })
	t.Run("without", func(t *testing.T) { test(t, latent()) })
}

func sentence(text string) parserkit.Sentence { return parserkit.Sentence{Words: strings.Fields(text)} }

// parse fails the test unless the result is sound.
func parse(t *testing.T, g *parserkit.Grammar, s parserkit.Sentence, opts parserkit.Options) parserkit.Result {
	t.Helper()
	r, err := g.Parse(t.Context(), s, opts)
	if err == nil {
		err = unsound(s, r)
	}
	if err != nil {
		t.Fatalf("%v with %+v: %v\n%v", s, opts, err, r.Tree)
	}
	return r
}

func constituentsOf(t *tree.Tree, start int) (all []parserkit.Constituent) {
	for _, child := range t.Children {
		end := start + len(child.Leaves())
		if !child.IsLeaf() {
			all = append(append(all, parserkit.Constituent{Label: child.Label, Start: start, End: end}), constituentsOf(child, start)...)
		}
		start = end
	}
	return all
}

func meets(t *tree.Tree, c parserkit.Constraint) bool {
	return c.Forbid != slices.ContainsFunc(constituentsOf(t, 0), func(found parserkit.Constituent) bool {
		return found.Start == c.Start && found.End == c.End && (c.Label == "" || c.Label == found.Label)
	})
}

func unsound(s parserkit.Sentence, r parserkit.Result) error {
	if r.Tree == nil || r.Tree.Label != tree.Root || !slices.Equal(r.Tree.Words(), s.Words) || len(r.Tags) != len(s.Words) {
		return fmt.Errorf("the tree or its %d tags do not fit the words", len(r.Tags))
	}
	confidences, listed := []float64{r.Confidence}, slices.Clone(r.Constituents)
	for i, leaf := range r.Tree.Leaves() {
		if leaf.Label == "" || leaf.Label != r.Tags[i].Label || len(s.Tags) > 0 && s.Tags[i] != "" && s.Tags[i] != leaf.Label {
			return fmt.Errorf("word %d has the tag %q, and is listed with %q", i, leaf.Label, r.Tags[i].Label)
		}
		confidences = append(confidences, r.Tags[i].Confidence)
	}
	for i := range listed {
		confidences, listed[i].Confidence = append(confidences, listed[i].Confidence), 0
	}
	if !slices.Equal(listed, constituentsOf(r.Tree, 0)) || strings.Contains(r.Tree.String(), "(@") {
		return fmt.Errorf("the constituents %v are not the tree's", listed)
	}
	if slices.ContainsFunc(confidences, func(p float64) bool { return !(p >= 0 && p <= 1) }) {
		return fmt.Errorf("the confidences %v are not all probabilities", confidences)
	}
	for _, c := range s.Constraints {
		if !meets(r.Tree, c) || slices.ContainsFunc(r.KBest, func(other parserkit.ScoredTree) bool { return !meets(other.Tree, c) }) {
			return fmt.Errorf("constraint %v is not met", c)
		}
	}
	return nil
}

func f1(t *testing.T, g *parserkit.Grammar, gold []*tree.Tree, opts parserkit.Options) float64 {
	t.Helper()
	var counts eval.Counts
	for _, want := range gold {
		counts.Add(eval.Compare(tree.Clean(want), tree.Clean(parse(t, g, parserkit.Sentence{Words: want.Words()}, opts).Tree)))
	}
	return counts.F1()
}

func TestLabelsComeCommonestFirst(t *testing.T) {
	g := product()
	if labels, tags := g.Labels(), g.Tags(); labels[0] != "NP" || len(labels) != 4 || len(tags) != 7 || !slices.Contains(tags[:2], "DT") {
		t.Errorf("labels %v, tags %v", labels, tags)
	}
	if g.NeedsTokens() || !g.HasFunctionTags() || latent().HasFunctionTags() {
		t.Error("the grammars misdescribe themselves")
	}
}

func TestInspect(t *testing.T) {
	for opts, want := range map[parserkit.InspectOptions][]string{
		{}:                          {product().Version(), "trained on 80 trees", "grammar 2", "NP: ", "VBD_0", "painted"},
		{Symbol: "IN", Member: 2}:   {"IN: ", "near"},
		{Rules: true}:               {"ROOT_0 -> S_", `-> "boat" `, "-> DT_"},
		{Rules: true, Symbol: "NP"}: {"-> NNP_"},
	} {
		var text strings.Builder
		if err := product().Inspect(&text, opts); err != nil {
			t.Fatal(err)
		}
		for _, part := range want {
			if !strings.Contains(text.String(), part) || opts.Symbol != "" && strings.Contains(text.String(), "painted") {
				t.Errorf("%+v lacks %q or has too much:\n%s", opts, part, text.String())
			}
		}
	}
	for _, opts := range []parserkit.InspectOptions{{Symbol: "ZZ"}, {Member: 3}} {
		if product().Inspect(&strings.Builder{}, opts) == nil {
			t.Errorf("%+v gave no error", opts)
		}
	}
}
