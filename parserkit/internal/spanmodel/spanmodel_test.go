package spanmodel

import (
	"bytes"
	"cmp"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/head"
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
	model := Decode(r, scheme, nil)
	if r.Err() != nil || r.Left() > 0 {
		t.Fatalf("error %v, with %d bytes left", r.Err(), r.Left())
	}
	var scorer Scorer
	var b head.Bracketing
	var mass, count float32
	for _, tree := range trees {
		scorer.Read([]*Model{model}, [][]string{tree.Forms})
		scorer.ScoreSpans(0, &b)
		b.Solve()
		chains := scorer.Chains(0, tree.Spans)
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
	base := Decode(wire.NewReader(trainedFile(t, scheme, trees, 1)), scheme, nil)
	rare, err := tree.Parse("(ROOT (S (NX (DT the) (NN sailor)) (VP (VBD sold) (NP (DT the) (NN boat))) (. .)))")
	if err != nil {
		t.Fatal(err)
	}
	grown := scheme.Clone()
	trees = append(trees, grown.Add(rare))
	trainer := NewTrainer(grown, Plan{Base: base}, 1)
	trainer.CopyChains(trees)
	var scorer Scorer
	scorer.Read([]*Model{trainer.Model()}, [][]string{rare.Words()})
	share := scorer.Chains(0, []xbar.Span{{Start: 3, End: 5}}).Row(0)[len(scheme.Chains)]
	if share > 0.02 || share < 1e-4 {
		t.Errorf("a label that occurs once has a share of %v in a common phrase", share)
	}
}
