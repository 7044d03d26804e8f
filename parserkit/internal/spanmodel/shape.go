// Package spanmodel is a small network that scores the spans and tags of a sentence.
//
// Bidirectional LSTM layers read the words. Each gap between two words gets one vector as the start
// of a span and one as the end. From those come a score for every span, which defines a distribution
// over binary bracketings, and, for a span that is in the tree, a distribution over its labels.
package spanmodel

import (
	"math/bits"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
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

// Multiplications returns about how many it takes to read one word.
func (s Size) Multiplications() int {
	count := 0
	for _, layer := range (shape{Size: s, tags: 64, chains: 256}).layers() {
		count += layer.inputs * layer.outputs
	}
	return count
}

// shape is a Size with the numbers of outputs that a scheme asks for.
type shape struct {
	Size
	symbols, tags, chains, functions int
}

func shapeFor(size Size, scheme *xbar.Scheme) shape {
	return shape{size, len(scheme.Symbols), len(scheme.Tags), len(scheme.Chains), len(scheme.Functions)}
}

// A dense layer is a matrix of weights and one of biases. These are their places in a network's lists.
const (
	gapLayer = iota
	tagLayer
	chainLayer
	functionLayer
	// spanLayer is not a product. Its one row of weights scores a span's hidden units,
	// and it has a row of biases for each class of width.
	spanLayer
	firstLSTMLayer
)

// Each LSTM layer is three dense ones: from its input to the gates of both directions,
// and from each direction's state to its own gates.
func inputLayer(depth int) int            { return firstLSTMLayer + 3*depth }
func stateLayer(depth, direction int) int { return inputLayer(depth) + 1 + direction }

const (
	leftToRight = iota
	rightToLeft
	directions
	gateCount    = 4
	widthClasses = 12
)

// widthClass is exact up to four words, and logarithmic beyond.
func widthClass(width int) int {
	if width <= 4 {
		return width - 1
	}
	return min(1+bits.Len(uint(width-1)), widthClasses-1)
}

type layerShape struct{ inputs, outputs, biasRows int }

func (s shape) layers() []layerShape {
	state, gates := directions*s.Hidden, gateCount*s.Hidden
	layers := []layerShape{
		gapLayer:      {state, 2 * (s.Span + s.Match), 1},
		tagLayer:      {state, kernel.PadPanel(s.tags), 1},
		chainLayer:    {s.Span, kernel.PadPanel(s.chains), 1},
		functionLayer: {s.Span, kernel.PadPanel(s.functions), s.symbols},
		spanLayer:     {1, s.Span, widthClasses},
	}
	for depth, inputs := 0, s.Embedding; depth < s.Layers; depth, inputs = depth+1, state {
		layers = append(layers, layerShape{inputs, directions * gates, 1}, layerShape{s.Hidden, gates, 0}, layerShape{s.Hidden, gates, 0})
	}
	return layers
}
