package head

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Boundaries holds the vectors from which other heads make spans. A gap is the first values of the vector before it,
// and the last of the one after. It has the row of the word before it.
type Boundaries struct {
	layer                    nn.Dense
	side                     int
	batch                    *nn.Batch
	gaps, dGaps, ends, dEnds kernel.Matrix
}

// NewBoundaries returns a head whose starts and ends each have this width. A gap takes so many values from each side:
// half of an LSTM's vectors are its two states as they arrive there.
func NewBoundaries(b nn.Builder, in nn.Input, side, width int) *Boundaries {
	return &Boundaries{layer: b.Dense("boundaries", nn.Input{Width: 2 * side, Bound: in.Bound}, 2*width, 1), side: side}
}

// Forward finds the vectors of every gap.
func (h *Boundaries) Forward(b *nn.Batch, vectors kernel.Matrix) {
	h.batch, h.dEnds.Rows = b, 0
	h.gaps.Resize(vectors.Rows, 2*h.side)
	for sentence, forms := range b.Sentences {
		for word := range len(forms) + 1 {
			before, after := b.Row(sentence, word-1), b.Row(sentence, word)
			copy(h.gaps.Row(before), vectors.Row(before)[:h.side])
			copy(h.gaps.Row(before)[h.side:], vectors.Row(after)[vectors.Cols-h.side:])
		}
		clear(h.gaps.Row(b.Row(sentence, len(forms))))
	}
	h.layer.Forward(&h.ends, h.gaps)
}

// of returns a span's two vectors from ends, or from its gradient.
func (h *Boundaries) of(ends *kernel.Matrix, sentence, start, end int) (left, right []float32) {
	half := ends.Cols / 2
	return ends.Data[h.batch.Row(sentence, start-1)*ends.Stride:][:half], ends.Data[h.batch.Row(sentence, end-1)*ends.Stride+half:][:half]
}

// gradient returns that of the ends, for other heads to add to.
func (h *Boundaries) gradient() *kernel.Matrix {
	if h.dEnds.Rows == 0 {
		h.dEnds.Reset(h.ends.Rows, h.ends.Cols)
	}
	return &h.dEnds
}

// Backward passes on the gradient from the heads that build on this one.
func (h *Boundaries) Backward(trees []*xbar.Tree, dVectors kernel.Matrix) float64 {
	h.dGaps.Reset(h.gaps.Rows, h.gaps.Cols)
	h.layer.Backward(h.gaps, *h.gradient(), h.dGaps)
	for sentence, tree := range trees {
		for word := range len(tree.Forms) + 1 {
			before, after := h.batch.Row(sentence, word-1), h.batch.Row(sentence, word)
			kernel.AddScaled(dVectors.Row(before)[:h.side], h.dGaps.Row(before), 1)
			kernel.AddScaled(dVectors.Row(after)[dVectors.Cols-h.side:], h.dGaps.Row(before)[h.side:], 1)
		}
	}
	return 0
}
