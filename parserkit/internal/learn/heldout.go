package learn

import (
	"time"

	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// A tenth of the trees is set aside, within these bounds. They come in runs, since a tree whose neighbours were
// learned is easier than new text. With fewer runs, the fit would hang on the luck of a few documents.
const (
	heldOutShare   = 10
	fewestHeldOut  = 60
	mostHeldOut    = 600
	longestHeldOut = 200
	heldOutRuns    = 20
)

// setAside takes some trees out to fit on. Of very few trees it takes none.
func setAside(trees []*tree.Tree) (train, heldOut []*tree.Tree) {
	const fewestToSpare = 40
	if len(trees) < fewestToSpare {
		return trees, nil
	}
	count := min(max(len(trees)/heldOutShare, fewestHeldOut), mostHeldOut, len(trees)/5)
	for i := range heldOutRuns {
		run := (i+1)*count/heldOutRuns - i*count/heldOutRuns
		part := trees[i*len(trees)/heldOutRuns : (i+1)*len(trees)/heldOutRuns]
		first := (len(part) - run) / 2
		train, heldOut = append(append(train, part[:first]...), part[first+run:]...), append(heldOut, part[first:first+run]...)
	}
	return train, heldOut
}

// HeldOut is gold trees to measure and fit a model on.
type HeldOut struct {
	scheme  *xbar.Scheme
	trees   []*tree.Tree
	forms   [][]string
	gold    []map[chart.Bracket]bool
	workers int
}

// NewHeldOut prepares the trees for models over the scheme.
func NewHeldOut(scheme *xbar.Scheme, trees []*tree.Tree, workers int) *HeldOut {
	h := &HeldOut{scheme: scheme, workers: workers}
	for _, t := range trees {
		if t = tree.Clean(t); t == nil || len(t.Leaves()) > longestHeldOut {
			continue
		}
		h.trees = append(h.trees, t)
		h.forms, h.gold = append(h.forms, scheme.AppendForms(nil, t.Words())), append(h.gold, bracketsOf(scheme, t))
	}
	return h
}

func bracketsOf(scheme *xbar.Scheme, t *tree.Tree) map[chart.Bracket]bool {
	brackets := map[chart.Bracket]bool{}
	add := func(label xbar.Label, start, end int) {
		brackets[chart.Bracket{Symbol: scheme.Symbol(label), Start: int32(start), End: int32(end)}] = true
	}
	for _, s := range t.Spans() {
		add(xbar.Label{Name: s.Label, Kind: xbar.Phrase}, s.Start, s.End)
	}
	for i, leaf := range t.Leaves() {
		add(xbar.Label{Name: leaf.Label, Kind: xbar.Tag}, i, i+1)
	}
	return brackets
}

// eachParse searches every sentence, and visits those that have a tree, on any goroutine.
func eachParse(m *engine.Model, setting *engine.Setting, forms [][]string, workers int, visit func(p *engine.Parser, sentence int)) {
	parsers, batches := make([]*engine.Parser, workers), engine.Batches(forms)
	parallel.For(workers, len(batches), func(worker, batch int) {
		if parsers[worker] == nil {
			parsers[worker] = engine.NewParser(m)
		}
		p, none := parsers[worker], engine.Limits{Pins: &chart.Pins{}}
		p.Each(batches[batch], setting, func(int) engine.Limits { return none }, func(sentence int, _ time.Time) { visit(p, sentence) })
	})
}

// Score parses the sentences and compares them with their trees.
func (h *HeldOut) Score(m *engine.Model, setting *engine.Setting, decoder engine.Decoder) eval.Counts {
	return compare(h.trees, h.parse(m, setting, decoder))
}

func (h *HeldOut) parse(m *engine.Model, setting *engine.Setting, decoder engine.Decoder) []*tree.Tree {
	parsed := make([]*tree.Tree, len(h.trees))
	eachParse(m, setting, h.forms, h.workers, func(p *engine.Parser, sentence int) {
		parsed[sentence] = h.treeOf(p, sentence, decoder)
	})
	return parsed
}

func (h *HeldOut) treeOf(p *engine.Parser, sentence int, decoder engine.Decoder) *tree.Tree {
	return p.Describe(p.Tree(decoder), false).Tree(h.trees[sentence].Words())
}

func compare(gold, parsed []*tree.Tree) eval.Counts {
	var counts eval.Counts
	for i := range gold {
		if gold[i] != nil {
			counts.Add(eval.Compare(gold[i], parsed[i]))
		}
	}
	return counts
}

// sample returns at most so many trees, evenly spaced.
func sample(trees []*tree.Tree, most int) []*tree.Tree {
	if len(trees) <= most {
		return trees
	}
	chosen := make([]*tree.Tree, most)
	for i := range chosen {
		chosen[i] = trees[i*len(trees)/most]
	}
	return chosen
}
