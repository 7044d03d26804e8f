// Package spanmodel is a small network that scores the spans and tags of a sentence: an encoder, and the heads on it.
// This file has the whole of it, top to bottom.
//
// A [Trainer] learns a [Model], whose weights are 8-bit and never change, so goroutines share it. A [Scorer] runs
// models on one goroutine, and answers the chart's questions about a batch. It builds a model's layers when it first
// meets it, and allocates nothing once its buffers have grown to the largest batch.
package spanmodel

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/head"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Size is the widths of a network. Each is a whole number of kernel panels.
type Size struct {
	Embedding, Hidden, Layers int
	// Span is the hidden units of a span; Match is the width of the dot product between its two ends.
	Span, Match int
}

// The sizes of the span model for the fast effort, and of those that vote with the grammars.
var (
	QuickSize = Size{Embedding: 64, Hidden: 64, Layers: 2, Span: 96, Match: 32}
	FullSize  = Size{Embedding: 96, Hidden: 128, Layers: 2, Span: 192, Match: 64}
)

// PretrainedSizes are those of the models over a pretrained encoder. Beside its time theirs is nothing,
// and one with an LSTM layer errs in other places than one without.
var PretrainedSizes = []Size{
	{Embedding: 256, Hidden: 128, Layers: 0, Span: 192, Match: 64},
	{Embedding: 256, Hidden: 128, Layers: 1, Span: 192, Match: 64},
}

// Multiplications returns about how many it takes to read one word, beside those of a pretrained encoder, which may be nil.
func (s Size) Multiplications(pretrained *encoder.Pretrained) int {
	const tags, chains = 64, 256
	state, ends := 2*s.Hidden, 2*(s.Span+s.Match)
	if pretrained != nil {
		return s.Embedding*(pretrained.Width()+2*ends+tags) + s.Layers*state*(5*s.Embedding+4*s.Hidden) + s.Span*chains
	}
	return 4*state*(s.Embedding+(s.Layers-1)*state+s.Layers*s.Hidden) + state*(ends+tags) + s.Span*chains
}

// Model is a network's weights, over a scheme.
type Model struct {
	Size
	// Pretrained is nil but in a model that reads its vectors.
	Pretrained *encoder.Pretrained
	scheme     *xbar.Scheme
	features   *encoder.Features
	weights    *nn.Weights
}

// network is a model's layers, on one goroutine.
type network struct {
	batch             nn.Batch
	encoder           encoder.Encoder
	tags              *head.Tags
	spans             head.Spans
	chains, functions *head.Labels
	heads             []head.Head
	dVectors          kernel.Matrix
}

// build makes the layers in the order in which a file has their weights. The mask is nil but in training.
func (m *Model) build(workspace *nn.Workspace, mask nn.Mask) *network {
	b, n := nn.Builder{Weights: m.weights, Workspace: workspace}, &network{}
	hidden := nn.Input{Width: m.Span, Bound: kernel.Unbounded}
	// A small model reads embeddings through LSTM layers, and a gap sees the states that arrive at it.
	stack, states, side := encoder.NewLSTM, nn.Input{Width: 2 * m.Hidden, Bound: 1}, m.Hidden
	if m.Pretrained == nil {
		n.encoder = encoder.NewWords(b, m.features, m.Embedding, mask)
	} else {
		// Pretrained vectors have their context already, so they bypass the LSTM layers, and a gap sees both its words whole.
		n.encoder = encoder.NewProjection(b, encoder.NewWords(b, m.features, m.Embedding, nil), m.Pretrained, mask)
		stack, states, side = encoder.NewResidual, n.encoder.Output(), m.Embedding
	}
	boundaries := head.NewBoundaries(b, states, side, m.Span+m.Match)
	n.tags = head.NewTags(b, states, m.scheme.Tags)
	n.chains = head.NewChains(b, &n.spans, hidden, len(m.scheme.Chains))
	n.functions = head.NewFunctions(b, &n.spans, hidden, len(m.scheme.Functions), len(m.scheme.Symbols))
	n.spans = head.NewSpans(b, boundaries, m.Span)
	n.encoder = stack(b, n.encoder, m.Layers, m.Hidden, mask)
	n.heads = []head.Head{n.tags, boundaries, n.functions, n.chains, &n.spans}
	return n
}

// forward takes sentences that are sorted longest first.
func (n *network) forward(sentences, original [][]string) {
	n.batch.Arrange(sentences, original)
	vectors := n.encoder.Forward(&n.batch)
	for _, h := range n.heads {
		h.Forward(&n.batch, vectors)
	}
}

// learn returns the negative log-probability of the trees, and adds its gradient to the workspace's.
func (n *network) learn(trees []*xbar.Tree) (loss float64) {
	sentences := make([][]string, len(trees))
	for i, tree := range trees {
		sentences[i] = tree.Forms
	}
	n.forward(sentences, sentences)
	n.dVectors.Reset(n.batch.Rows(), n.encoder.Output().Width)
	for _, h := range slices.Backward(n.heads) {
		loss += h.Backward(trees, n.dVectors)
	}
	n.encoder.Backward(&n.batch, n.dVectors)
	return loss
}
