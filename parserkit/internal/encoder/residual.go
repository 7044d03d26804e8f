package encoder

import (
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
)

// Residual adds to another encoder's vectors a projection of what a bidirectional LSTM layer makes of them.
// Rich vectors so reach the heads whole, and not through the layer's few units.
type Residual struct {
	below           Encoder
	lstm            *nn.BiLSTM
	projection      nn.Dense
	dropout         nn.Dropout
	states          kernel.Matrix
	output, dStates kernel.Matrix
}

// NewResidual stacks so many layers on an encoder.
func NewResidual(b nn.Builder, below Encoder, layers, hidden int, mask nn.Mask) Encoder {
	for depth := range layers {
		name := fmt.Sprint("residual ", depth+1)
		lstm := b.BiLSTM(name, below.Output(), hidden)
		projection := b.Dense(name+" projection", lstm.Output(), below.Output().Width, 0)
		below = &Residual{below: below, lstm: lstm, projection: projection, dropout: b.Dropout(mask)}
	}
	return below
}

// Output describes the sums.
func (e *Residual) Output() nn.Input {
	return nn.Input{Width: e.below.Output().Width, Bound: kernel.Unbounded}
}

// Forward returns the sums.
func (e *Residual) Forward(b *nn.Batch) kernel.Matrix {
	input := e.below.Forward(b)
	e.output.Resize(input.Rows, input.Cols)
	copy(e.output.Data, input.Data)
	e.states = e.dropout.Forward(e.lstm.Forward(b, input))
	e.projection.MulAdd(e.output, e.states)
	return e.output
}

// Backward goes on down by both ways.
func (e *Residual) Backward(b *nn.Batch, dVectors kernel.Matrix) {
	e.dStates.Reset(e.states.Rows, e.states.Cols)
	e.projection.BackwardProduct(e.states, dVectors, e.dStates)
	kernel.AddScaled(dVectors.Data, e.lstm.Backward(b, e.dropout.Backward(e.dStates)).Data, 1)
	e.below.Backward(b, dVectors)
}
