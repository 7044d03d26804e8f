// Package encoder turns the words of a batch into vectors.
//
// [Words] sums the embeddings of a word's form, shape and affixes, so it has something to say of a word that it has never
// seen. [LSTM] reads another encoder's vectors in context. [Projection] brings in those of a [Pretrained] transformer, and
// [Residual] adds an LSTM's view to them. Encoders stack, and the heads see only the topmost.
//
// Each keeps its activations, as the layers of package nn do. A Pretrained allocates a byte for each value of each
// sentence that it reads, and caches them: a bounded few while parsing, and in training all, on disk past a bound.
package encoder

import (
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
)

// Encoder turns a batch of sentences into a vector for each word, and for each sentence's two marks.
//
// It is built once for a goroutine, and serves any number of batches in turn. The result of Forward lasts until
// the next call of any encoder on the same workspace. In training, one Backward follows each Forward.
type Encoder interface {
	Output() nn.Input
	Forward(b *nn.Batch) kernel.Matrix
	// Backward takes the gradient of the vectors, and may overwrite it.
	Backward(b *nn.Batch, dVectors kernel.Matrix)
}

// LSTM is a bidirectional layer over another encoder.
type LSTM struct {
	below   Encoder
	layer   *nn.BiLSTM
	dropout nn.Dropout
}

// NewLSTM stacks so many layers on an encoder.
func NewLSTM(b nn.Builder, below Encoder, layers, hidden int, mask nn.Mask) Encoder {
	for depth := range layers {
		below = &LSTM{below, b.BiLSTM(fmt.Sprint("lstm ", depth+1), below.Output(), hidden), b.Dropout(mask)}
	}
	return below
}

// Output describes the states.
func (e *LSTM) Output() nn.Input { return e.layer.Output() }

// Forward returns the states.
func (e *LSTM) Forward(b *nn.Batch) kernel.Matrix {
	return e.dropout.Forward(e.layer.Forward(b, e.below.Forward(b)))
}

// Backward goes on down to the encoder below.
func (e *LSTM) Backward(b *nn.Batch, dVectors kernel.Matrix) {
	e.below.Backward(b, e.layer.Backward(b, e.dropout.Backward(dVectors)))
}
