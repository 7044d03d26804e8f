package encoder

import (
	"math"
	"math/rand/v2"
	"unsafe"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
)

var (
	// VectorScale brings a pretrained vector's values to about the size of a sum of embeddings.
	VectorScale float32 = 0.25 / stepsPerDeviation
	// MaskedShare of words lose their vector in training, as a word does in parsing when another stands in for it.
	MaskedShare   = 0.02
	VectorDropout = true
)

// Projection adds a learned projection of each word's pretrained vector to the vector from another encoder.
type Projection struct {
	below                       Encoder
	pretrained                  *Pretrained
	reader                      reader
	layer                       nn.Dense
	inputDropout, outputDropout nn.Dropout
	random                      *rand.Rand
	vectors, input              kernel.Matrix
}

// NewProjection returns an encoder as wide as the one below.
func NewProjection(b nn.Builder, below Encoder, pretrained *Pretrained, mask nn.Mask) *Projection {
	in := nn.Input{Width: kernel.PadPanel(pretrained.Width()), Bound: math.MaxInt8 * VectorScale}
	e := &Projection{
		below: below, pretrained: pretrained, layer: b.Dense("projection", in, below.Output().Width, 0),
		inputDropout: b.Dropout(mask), outputDropout: b.Dropout(mask), random: b.Random,
	}
	if !VectorDropout {
		e.inputDropout = b.Dropout(nil)
	}
	return e
}

// Output describes the sums.
func (e *Projection) Output() nn.Input {
	return nn.Input{Width: e.below.Output().Width, Bound: kernel.Unbounded}
}

// Forward returns the sums. The transformer reads only the sentences that are in no cache.
func (e *Projection) Forward(b *nn.Batch) kernel.Matrix {
	width := e.pretrained.Width()
	e.vectors.Reset(b.Rows(), kernel.PadPanel(width))
	for sentence, bytes := range e.reader.read(e.pretrained, b.Original) {
		values := unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(bytes))), len(bytes))
		for word, form := range b.Sentences[sentence] {
			if form == b.Original[sentence][word] && (e.random == nil || e.random.Float64() >= MaskedShare) {
				kernel.AddScaledBytes(e.vectors.Row(b.Row(sentence, word))[:width], values[word*width:], VectorScale)
			}
		}
	}
	sums := e.below.Forward(b)
	e.input = e.inputDropout.Forward(e.vectors)
	e.layer.MulAdd(sums, e.input)
	return e.outputDropout.Forward(sums)
}

// Backward stops at the transformer, which is frozen.
func (e *Projection) Backward(b *nn.Batch, dVectors kernel.Matrix) {
	e.layer.BackwardWeights(e.input, e.outputDropout.Backward(dVectors))
	e.below.Backward(b, dVectors)
}
