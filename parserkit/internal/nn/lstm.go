package nn

import "github.com/treeline-nlp/treeline/parserkit/internal/kernel"

const (
	leftToRight = iota
	rightToLeft
	directions
	gateCount = 4
)

// BiLSTM reads each sentence both ways. A row of its output has the two directions' states side by side.
type BiLSTM struct {
	hidden    int
	input     Dense
	recurrent [directions]Dense
	*lstmState
	read                   kernel.Matrix
	dInput, dCells, before kernel.Matrix
}

type lstmState struct{ gates, cells, states kernel.Matrix }

var zeros [kernel.MaxIntegerDepth]float32

// BiLSTM returns a layer with so many hidden units each way.
func (b Builder) BiLSTM(name string, in Input, hidden int) *BiLSTM {
	input := denseParameter(name, in.Width, directions*gateCount*hidden, 1)
	input.startBias = openForgetGates
	// With no backward pass to keep them for, all layers share one state: each has read its input before it writes any.
	l := &BiLSTM{hidden: hidden, input: Dense{b.declare(input), b.Workspace, in.Bound}, lstmState: &b.lstm}
	if b.gradient != nil {
		l.lstmState = &lstmState{}
	}
	for direction, suffix := range [directions]string{" forwards", " backwards"} {
		l.recurrent[direction] = b.Dense(name+suffix, Input{hidden, 1}, gateCount*hidden, 0)
	}
	return l
}

// openForgetGates lets gradients through from the first step.
func openForgetGates(bias []float32) {
	for i, hidden := 0, len(bias)/directions/gateCount; i < len(bias); i++ {
		if i/hidden%gateCount == 1 {
			bias[i] = 1
		}
	}
}

// Output describes the states.
func (l *BiLSTM) Output() Input { return Input{directions * l.hidden, 1} }

func (l *BiLSTM) direction(direction int) (gates, cells, states kernel.Matrix) {
	return l.gates.ColRange(direction*gateCount*l.hidden, gateCount*l.hidden),
		l.cells.ColRange(direction*l.hidden, l.hidden), l.states.ColRange(direction*l.hidden, l.hidden)
}

// Forward returns the states.
func (l *BiLSTM) Forward(b *Batch, input kernel.Matrix) kernel.Matrix {
	l.read = input
	l.input.Forward(&l.gates, input)
	l.cells.Resize(b.Rows(), directions*l.hidden)
	l.states.Resize(b.Rows(), directions*l.hidden)
	for direction, recurrent := range l.recurrent {
		gates, cells, states := l.direction(direction)
		for i := range b.steps() {
			step, previous, carried := b.order(direction, i)
			first := b.firstRow[step]
			if carried > 0 {
				recurrent.MulAdd(gates.RowRange(first, carried), states.RowRange(b.firstRow[previous], carried))
			}
			for s := range b.running(step) {
				previousCell := zeros[:]
				if s < carried {
					previousCell = cells.Row(b.firstRow[previous] + s)
				}
				kernel.LSTMForward(gates.Row(first+s), previousCell, cells.Row(first+s), states.Row(first+s))
			}
		}
	}
	return l.states
}

// Backward returns the gradient of the input. It overwrites that of the output.
func (l *BiLSTM) Backward(b *Batch, dOutput kernel.Matrix) kernel.Matrix {
	for direction, recurrent := range l.recurrent {
		gates, cells, states := l.direction(direction)
		dStates := dOutput.ColRange(direction*l.hidden, l.hidden)
		l.dCells.Reset(len(b.Sentences), l.hidden)
		l.before.Reset(b.Rows(), l.hidden)
		for i := b.steps() - 1; i >= 0; i-- {
			step, previous, carried := b.order(direction, i)
			first := b.firstRow[step]
			for s := range b.running(step) {
				previousCell := zeros[:]
				if s < carried {
					previousCell = cells.Row(b.firstRow[previous] + s)
					copy(l.before.Row(first+s), states.Row(b.firstRow[previous]+s))
				}
				kernel.LSTMBackward(gates.Row(first+s), previousCell, cells.Row(first+s), l.dCells.Row(s), dStates.Row(first+s))
			}
			if carried > 0 {
				kernel.MulAdd(dStates.RowRange(b.firstRow[previous], carried), gates.RowRange(first, carried), &recurrent.transposed)
			}
		}
		recurrent.BackwardWeights(l.before, gates)
	}
	l.dInput.Reset(b.Rows(), l.read.Cols)
	l.input.Backward(l.read, l.gates, l.dInput)
	return l.dInput
}
