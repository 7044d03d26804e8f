package latent

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func trained(t *testing.T, source []*tree.Tree, cycles int, seed uint64, workers int) *Trainer {
	scheme := xbar.NewScheme(tree.Root)
	var trees []xbar.Tree
	for _, s := range source {
		trees = append(trees, scheme.Add(s))
	}
	trainer := NewTrainer(Empty(scheme), 0, NewCorpus(trees), NewLexicon(scheme), seed, workers)
	for range cycles {
		if err := trainer.Cycle(t.Context(), xbar.Root); err != nil {
			t.Fatal(err)
		}
	}
	return trainer
}

func TestEMWithoutSmoothingNeverLowersTheLikelihood(t *testing.T) {
	for seed := range uint64(8) {
		trainer := trained(t, randombank.Noise(seed, 40), 1, seed, 2)
		trainer.counts = trainer.counts.spread(halving(trainer.counts.Sizes, xbar.Root), 0.3, trainer.random)
		// The first round's counts are not yet those of any trees.
		trainer.Round(Smoothing{})
		first := trainer.Round(Smoothing{})
		last := first
		for round := range 40 {
			next := trainer.Round(Smoothing{})
			if next < last-1e-3 {
				t.Fatalf("seed %d, round %d: the log-likelihood fell from %v to %v", seed, round, last, next)
			}
			last = next
		}
		if last < first+5 {
			t.Errorf("seed %d: the log-likelihood only went from %v to %v", seed, first, last)
		}
	}
}

func ruleTotals(counts *Table) []float64 {
	totals := make([]float64, len(counts.Scheme.Rules))
	for i := range totals {
		values := counts.Rule(int32(i))
		for a := range values.Rows {
			totals[i] += float64(sum(values.Row(a)))
		}
	}
	return totals
}

// A maximum-likelihood grammar expects each rule as often as its treebank has it, and so must every projection.
func TestProjectionsKeepExpectedCounts(t *testing.T) {
	for seed := range uint64(6) {
		source := randombank.Noise(seed, 60)
		want, trainer := ruleTotals(trained(t, source, 0, 0, 1).counts), trained(t, source, 3, seed, 1)
		model := trainer.Model()
		fine := Estimate(model.Counts, trainer.lexicon, Smoothing{})
		levels := append(fine.Projections(model.Hierarchy), fine)
		if len(levels) != 4 || slices.Max(levels[0].Sizes) != 1 || levels[2].Subcategories() <= levels[1].Subcategories() {
			t.Fatalf("seed %d: %d levels, from sizes %v", seed, len(levels), levels[0].Sizes)
		}
		for level, g := range levels {
			for rule, got := range ruleTotals(g.expectedCounts()) {
				if math.Abs(got-want[rule]) > 0.01*want[rule] {
					t.Errorf("seed %d, level %d: rule %d is expected %v times, want %v", seed, level, rule, got, want[rule])
				}
			}
		}
	}
}

func encoded(m Model) []byte {
	var w wire.Writer
	m.Store().Encode(&w)
	return w.Bytes
}

func TestOneSeedGivesOneGrammar(t *testing.T) {
	source := randombank.Noise(1, 100)
	one := encoded(trained(t, source, 2, 7, 1).Model())
	if !bytes.Equal(one, encoded(trained(t, source, 2, 7, 5).Model())) {
		t.Error("five workers give another grammar than one")
	}
	if bytes.Equal(one, encoded(trained(t, source, 2, 8, 1).Model())) {
		t.Error("another seed gives the same grammar")
	}
}

func TestSplittingFindsTheTwoKindsOfDeterminer(t *testing.T) {
	trainer := trained(t, randombank.English(1, 200), 2, 1, 1)
	g, scheme := Estimate(trainer.Model().Counts, trainer.lexicon, DefaultSmoothing), trainer.counts.Scheme
	tag := scheme.Symbol(xbar.Label{Name: "DT", Kind: xbar.Tag})
	favourite := func(word string) int {
		values := g.Entry(scheme.EntryIndex(scheme.WordIndex(word), tag))
		return slices.Index(values, slices.Max(values))
	}
	// In these trees only "a" comes before an adjective.
	if favourite("a") == favourite("the") {
		t.Error("both favour the same subcategory")
	}
}

func TestUnknownWordsAreTaggedByTheirCharacters(t *testing.T) {
	trainer := trained(t, randombank.English(2, 12), 0, 0, 1)
	scheme := trainer.counts.Scheme
	for word, want := range map[string]string{"hoisted": "VBD", "Accra": "NNP"} {
		tags := make([]float32, len(scheme.Symbols))
		trainer.lexicon.TagDistribution(tags, trainer.lexicon.Lookup(word))
		if got := scheme.Name(xbar.Symbol(slices.Index(tags, slices.Max(tags)))); got != want {
			t.Errorf("%s is likeliest %s, want %s", word, got, want)
		}
	}
}

func TestStoredCountsComeBack(t *testing.T) {
	model := trained(t, randombank.Noise(3, 50), 2, 3, 1).Model()
	r := wire.NewReader(encoded(model))
	stored := Decode(r, model.Counts.Scheme)
	if r.Err() != nil {
		t.Fatal(r.Err())
	}
	for i, got := range stored.Inflate().Counts.values {
		if want := model.Counts.values[i]; math.Abs(float64(got-want)) > leastCount+float64(want)/400 {
			t.Fatalf("count %d is %v, want %v", i, got, want)
		}
	}
}

func TestSampledSentencesFollowTheGrammar(t *testing.T) {
	sampler := NewSampler(trained(t, randombank.English(1, 50), 1, 1, 1).Model().Counts)
	random, drawn := rand.New(rand.NewPCG(1, 1)), 0
	for range 100 {
		if words := sampler.Sentence(random, 30); words != nil {
			if drawn++; len(words) < 4 || words[len(words)-1] != "." {
				t.Errorf("drew %q", words)
			}
		}
	}
	if drawn < 90 {
		t.Errorf("only %d of 100 draws gave a sentence", drawn)
	}
}

func TestSumTakesMoreValuesThanAnyRuleHas(t *testing.T) {
	if got := sum(slices.Repeat([]float32{1}, 10_000)); got != 10_000 {
		t.Errorf("the sum is %v", got)
	}
}
