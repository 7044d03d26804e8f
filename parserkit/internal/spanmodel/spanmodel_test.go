package spanmodel

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var tiny = Size{Embedding: 16, Hidden: 16, Layers: 2, Span: 16, Match: 16}

func binarised(n int) (*xbar.Scheme, []xbar.Tree) {
	scheme := xbar.NewScheme("ROOT")
	var trees []xbar.Tree
	for _, t := range randombank.English(1, n) {
		trees = append(trees, scheme.Add(t))
	}
	slices.SortStableFunc(trees, func(a, b xbar.Tree) int { return cmp.Compare(len(b.Forms), len(a.Forms)) })
	return scheme, trees
}

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	scheme, trees := binarised(3)
	trainer := NewTrainer(scheme, Plan{Size: tiny, Dropout: 0.3, Functions: true}, 1)
	l, random := trainer.learners[0], rand.New(rand.NewPCG(2, 2))
	var examples []example
	for i := range trees {
		examples = append(examples, trainer.disguise(&trees[i], random))
	}
	for i := range l.all {
		l.all[i] += 0.1 * float32(random.NormFloat64())
	}
	loss := func() float64 {
		l.random = rand.New(rand.NewPCG(3, 3)) // the same dropout every time
		l.pack(1)
		return l.learn(examples)
	}
	loss()
	type part struct{ values, gradient []float32 }
	embeddings := part{l.embeddings.Data, make([]float32, len(l.embeddings.Data))}
	l.eachFeature(func(row, embedding int) {
		for i, g := range l.dStates.Row(row) {
			embeddings.gradient[embedding*l.Embedding+i] += g
		}
	})
	parts := []part{embeddings}
	for layer := range l.weight {
		parts = append(parts, part{l.weight[layer].Data, slices.Clone(l.gradient.weight[layer].Data)})
		if l.bias[layer].Rows > 0 {
			parts = append(parts, part{l.bias[layer].Data, slices.Clone(l.gradient.bias[layer].Data)})
		}
	}
	// In float32 one weight moves the loss too little to measure, so a whole matrix moves at once.
	for index, p := range parts {
		for range 3 {
			const step = 4e-3
			direction, want, length := make([]float32, len(p.values)), 0.0, 0.0
			for i, g := range p.gradient {
				direction[i] = g * (0.3 + float32(random.NormFloat64()))
				want, length = want+float64(direction[i]*g), length+float64(direction[i]*direction[i])
			}
			length = math.Sqrt(length)
			at := func(distance float64) float64 {
				defer copy(p.values, slices.Clone(p.values))
				for i := range direction {
					p.values[i] += float32(distance/length) * direction[i]
				}
				return loss()
			}
			if got := (at(step) - at(-step)) / (2 * step); !(math.Abs(got-want/length) < 0.03*math.Abs(want/length)+0.02) {
				t.Errorf("matrix %d: the loss has slope %v, and the gradient says %v", index, got, want/length)
			}
		}
	}
}

type span struct{ start, end int }

func bracketings(start, end int) (all [][]span) {
	if end-start == 1 {
		return [][]span{nil}
	}
	for middle := start + 1; middle < end; middle++ {
		for _, left := range bracketings(start, middle) {
			for _, right := range bracketings(middle, end) {
				all = append(all, slices.Concat([]span{{start, end}}, left, right))
			}
		}
	}
	return all
}

func TestBracketingAgreesWithEnumeration(t *testing.T) {
	var b Bracketing
	for _, words := range []int{11, 2, 3, 9} {
		random := rand.New(rand.NewPCG(4, uint64(words)))
		b.Reset(words)
		for width := 2; width <= words; width++ {
			for start := range b.Scores(width) {
				b.Scores(width)[start] = 2 * float32(random.NormFloat64())
			}
		}
		total, mass := 0.0, map[span]float64{}
		for _, spans := range bracketings(0, words) {
			score := 0.0
			for _, s := range spans {
				score += float64(b.Scores(s.end - s.start)[s.start])
			}
			total += math.Exp(score)
			for _, s := range spans {
				mass[s] += math.Exp(score)
			}
		}
		if got := float64(b.Solve()); math.Abs(got-math.Log(total)) > 1e-3 {
			t.Errorf("%d words: log of the total is %v, want %v", words, got, math.Log(total))
		}
		for s, m := range mass {
			if got := float64(b.Marginals(s.end - s.start)[s.start]); math.Abs(got-m/total) > 1e-3 {
				t.Errorf("%d words: %v has marginal %v, want %v", words, s, got, m/total)
			}
		}
	}
}

func trainedFile(t *testing.T, scheme *xbar.Scheme, trees []xbar.Tree, workers int) []byte {
	trainer := NewTrainer(scheme, Plan{Size: tiny, Dropout: 0.1}, workers)
	for range 12 {
		if err := trainer.Epoch(t.Context(), trees, func(float64) float64 { return 0.01 }); err != nil {
			t.Fatal(err)
		}
	}
	var w wire.Writer
	trainer.Model().Encode(&w)
	return w.Bytes
}

func TestAStoredModelHasLearnedItsTreesWhateverTheWorkers(t *testing.T) {
	scheme, trees := binarised(120)
	file := trainedFile(t, scheme, trees, 1)
	if !bytes.Equal(file, trainedFile(t, scheme, trees, 3)) {
		t.Error("three workers give another model than one")
	}
	r := wire.NewReader(file)
	model := Decode(r, scheme)
	if r.Err() != nil || r.Left() > 0 {
		t.Fatalf("error %v, with %d bytes left", r.Err(), r.Left())
	}
	var reader Reader
	var b Bracketing
	var mass, count float32
	for _, tree := range trees {
		reader.Read([]*Model{model}, [][]string{tree.Forms})
		reader.ScoreSpans(0, &b)
		b.Solve()
		chains := reader.Chains(0, tree.Spans)
		for i, span := range tree.Spans {
			mass, count = mass+b.Marginals(int(span.End - span.Start))[span.Start]*chains.Row(i)[span.Chain], count+1
		}
	}
	if mass/count < 0.85 {
		t.Errorf("the labelled spans of the training trees have a mean probability of %v", mass/count)
	}
}

func TestARareNewChainTakesLittleFromTheOneThatItCopies(t *testing.T) {
	scheme, trees := binarised(120)
	base := Decode(wire.NewReader(trainedFile(t, scheme, trees, 1)), scheme)
	rare, err := tree.Parse("(ROOT (S (NX (DT the) (NN sailor)) (VP (VBD sold) (NP (DT the) (NN boat))) (. .)))")
	if err != nil {
		t.Fatal(err)
	}
	grown := scheme.Clone()
	trees = append(trees, grown.Add(rare))
	trainer := NewTrainer(grown, Plan{Base: base}, 1)
	trainer.Admit(trees)
	var reader Reader
	reader.Read([]*Model{trainer.Model()}, [][]string{rare.Words()})
	share := reader.Chains(0, []xbar.Span{{Start: 3, End: 5}}).Row(0)[len(scheme.Chains)]
	if share > 0.02 || share < 1e-4 {
		t.Errorf("a label that occurs once has a share of %v in a common phrase", share)
	}
}
