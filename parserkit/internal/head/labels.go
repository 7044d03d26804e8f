package head

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Query is a span to label. Given picks the row of biases, and so tells the head what is known of the span already.
type Query struct {
	Sentence, Start, End, Given int
	// In training, the right class counts with this weight.
	right  int
	weight float32
}

// Labels classifies spans, from the hidden units of Spans.
type Labels struct {
	Layer                   nn.Dense
	spans                   *Spans
	targets                 func(dst []Query, sentence int, tree *xbar.Tree) []Query
	queries                 []Query
	hidden, dHidden, scores kernel.Matrix
}

// NewChains returns a head over Scheme.Chains.
func NewChains(b nn.Builder, spans *Spans, in nn.Input, chains int) *Labels {
	return &Labels{Layer: b.Dense("chains", in, chains, 1), spans: spans, targets: func(dst []Query, sentence int, tree *xbar.Tree) []Query {
		for _, s := range tree.Spans {
			dst = append(dst, Query{sentence, int(s.Start), int(s.End), 0, int(s.Chain), s.Weight})
		}
		return dst
	}}
}

// NewFunctions returns a head over Scheme.Functions, which is given a phrase's symbol.
func NewFunctions(b nn.Builder, spans *Spans, in nn.Input, functions, symbols int) *Labels {
	layer := b.OptionalDense("functions", in, functions, symbols)
	return &Labels{Layer: layer, spans: spans, targets: func(dst []Query, sentence int, tree *xbar.Tree) []Query {
		for _, p := range tree.Phrases {
			dst = append(dst, Query{sentence, int(p.Start), int(p.End), int(p.Symbol), int(p.Function), 1})
		}
		return dst
	}}
}

// Forward does nothing: a span is labelled when it is asked for.
func (*Labels) Forward(*nn.Batch, kernel.Matrix) {}

// AddScores adds each query's scores to a row of dst.
func (h *Labels) AddScores(dst kernel.Matrix, queries []Query) {
	h.hidden.Resize(len(queries), len(h.spans.hidden))
	for i, q := range queries {
		left, right := h.spans.boundaries.of(&h.spans.boundaries.ends, q.Sentence, q.Start, q.End)
		h.spans.layer.Hidden(h.hidden.Row(i), left, right, widthClass(q.End-q.Start))
		kernel.AddScaled(dst.Row(i), h.Layer.Bias(q.Given), 1)
	}
	h.Layer.MulAdd(dst, h.hidden)
}

// Backward takes the cross-entropy of each span of the trees.
func (h *Labels) Backward(trees []*xbar.Tree, _ kernel.Matrix) (loss float64) {
	h.queries = h.queries[:0]
	for sentence, tree := range trees {
		h.queries = h.targets(h.queries, sentence, tree)
	}
	h.scores.Reset(len(h.queries), kernel.PadPanel(h.Layer.Outputs()))
	h.AddScores(h.scores, h.queries)
	for i, q := range h.queries {
		loss += nn.CrossEntropy(h.scores.Row(i), h.Layer.Outputs(), q.right, q.weight)
		kernel.AddScaled(h.Layer.BiasGradient(q.Given), h.scores.Row(i), 1)
	}
	h.dHidden.Reset(h.hidden.Rows, h.hidden.Cols)
	h.Layer.BackwardProduct(h.hidden, h.scores, h.dHidden)
	for i, q := range h.queries {
		dLeft, dRight := h.spans.boundaries.of(h.spans.boundaries.gradient(), q.Sentence, q.Start, q.End)
		h.spans.layer.BackwardHidden(h.hidden.Row(i), h.dHidden.Row(i), dLeft, dRight, widthClass(q.End-q.Start))
	}
	return loss
}
