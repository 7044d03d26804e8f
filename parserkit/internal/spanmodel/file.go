package spanmodel

import (
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const maxLayers = 8

// Encode writes the model.
func (m *Model) Encode(w *wire.Writer) {
	for _, n := range []int{m.Embedding, m.Hidden, m.Span, m.Match, m.Layers} {
		w.Int(n)
	}
	m.features.Encode(w)
	m.weights.Encode(w)
}

// Decode reads a model over the scheme, and over the encoder if that is not nil.
// The result is only usable if r has no error.
// It points into r's data.
func Decode(r *wire.Reader, scheme *xbar.Scheme, pretrained *encoder.Pretrained) *Model {
	width := func() int {
		n := r.Below(kernel.MaxIntegerDepth/2 + 1)
		if n == 0 || n != kernel.PadPanel(n) {
			r.Fail("a layer's width is not supported")
		}
		return n
	}
	size := Size{Embedding: width(), Hidden: width(), Span: width(), Match: width(), Layers: r.Below(maxLayers + 1)}
	if size.Layers == 0 && pretrained == nil {
		r.Fail("there are no layers")
	}
	m := &Model{size, pretrained, scheme, encoder.DecodeFeatures(r), &nn.Weights{}}
	if r.Err() == nil {
		m.build(&nn.Workspace{}, nil)
		m.weights.Decode(r)
	}
	return m
}

func (m *Model) String() string {
	return fmt.Sprintf("%d parameters, LSTM layers: %d", m.weights.Count(), m.Layers)
}
