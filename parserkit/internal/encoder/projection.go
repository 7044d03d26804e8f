package encoder

import (
	"fmt"
	"math"
	"math/rand/v2"
	"unsafe"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
)

const (
	// vectorScale brings a word's projected vectors to about the size of its embeddings.
	vectorScale = 0.15 / stepsPerDeviation
	// maskedShare of words lose their vectors in training, as a word does in parsing when another stands in for it.
	maskedShare = 0.02
)

// Projection is a rectified layer over a word's pretrained vectors, and its vector from another encoder.
type Projection struct {
	below      Encoder
	pretrained *Pretrained
	reader     reader
	// layers has one for each of the transformer's that is read.
	layers  []projectedLayer
	dropout nn.Dropout
	random  *rand.Rand
	output  kernel.Matrix
}

type projectedLayer struct {
	nn.Dense
	dropout        nn.Dropout
	vectors, input kernel.Matrix
}

// NewProjection returns an encoder as wide as the one below.
func NewProjection(b nn.Builder, below Encoder, pretrained *Pretrained, mask nn.Mask) *Projection {
	e := &Projection{below: below, pretrained: pretrained, dropout: b.Dropout(mask), random: b.Random}
	in := nn.Input{Width: kernel.PadPanel(pretrained.model.Width), Bound: math.MaxInt8 * vectorScale}
	for _, layer := range pretrained.layers {
		dense := b.Dense(fmt.Sprint("projection of layer ", layer), in, below.Output().Width, 0)
		e.layers = append(e.layers, projectedLayer{Dense: dense, dropout: b.Dropout(mask)})
	}
	return e
}

// Output describes the rectified units.
func (e *Projection) Output() nn.Input {
	return nn.Input{Width: e.below.Output().Width, Bound: kernel.Unbounded}
}

// Forward returns the units. The transformer reads only the sentences that are in no cache.
func (e *Projection) Forward(b *nn.Batch) kernel.Matrix {
	width := e.pretrained.model.Width
	for i := range e.layers {
		e.layers[i].vectors.Reset(b.Rows(), kernel.PadPanel(width))
	}
	for sentence, bytes := range e.reader.read(e.pretrained, b.Original) {
		values := unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(bytes))), len(bytes))
		for word, form := range b.Sentences[sentence] {
			if form != b.Original[sentence][word] || e.random != nil && e.random.Float64() < maskedShare {
				continue
			}
			for i := range e.layers {
				row := e.layers[i].vectors.Row(b.Row(sentence, word))[:width]
				kernel.AddScaledBytes(row, values[word*e.pretrained.Width()+i*width:], vectorScale)
			}
		}
	}
	e.output = e.below.Forward(b)
	for i := range e.layers {
		l := &e.layers[i]
		l.input = l.dropout.Forward(l.vectors)
		l.MulAdd(e.output, l.input)
	}
	kernel.ScaleFloor(e.output.Data, 1, 0)
	return e.dropout.Forward(e.output)
}

// Backward stops at the transformer, which is frozen.
func (e *Projection) Backward(b *nn.Batch, dVectors kernel.Matrix) {
	e.dropout.Backward(dVectors)
	for i, unit := range e.output.Data {
		if unit == 0 {
			dVectors.Data[i] = 0
		}
	}
	for _, l := range e.layers {
		l.BackwardWeights(l.input, dVectors)
	}
	e.below.Backward(b, dVectors)
}
