package nn

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Input describes the vectors that a layer reads. Bound is the most that a value's magnitude can be, or kernel.Unbounded.
type Input struct {
	Width int
	Bound float32
}

// Dense is a matrix product. It has any number of rows of biases, and its outputs are padded to whole kernel panels.
type Dense struct {
	*parameter
	workspace *Workspace
	bound     float32
}

func denseParameter(name string, inputs, outputs, biasRows int) parameter {
	cols := kernel.PadPanel(outputs)
	return parameter{
		name: name, rows: inputs, cols: cols, biasRows: biasRows, outputs: outputs,
		draws: inputs * cols, deviation: 0.7 / math.Sqrt(float64(inputs)),
	}
}

// Dense returns a dense layer.
func (b Builder) Dense(name string, in Input, outputs, biasRows int) Dense {
	return Dense{b.declare(denseParameter(name, in.Width, outputs, biasRows)), b.Workspace, in.Bound}
}

// OptionalDense is Dense, but draws the same random numbers for any number of outputs,
// so that the layers after it start as they would if it had none to learn.
func (b Builder) OptionalDense(name string, in Input, outputs, biasRows int) Dense {
	p := denseParameter(name, in.Width, outputs, biasRows)
	p.draws = in.Width * kernel.PadPanel(1)
	return Dense{b.declare(p), b.Workspace, in.Bound}
}

// Outputs returns the number of outputs, without padding.
func (d Dense) Outputs() int { return d.outputs }

// Bias returns a row of biases.
func (d Dense) Bias(row int) []float32 { return d.bias.Row(row) }

// MulAdd adds the product of the input and the weights to the output.
func (d Dense) MulAdd(output, input kernel.Matrix) {
	if d.integer == nil {
		kernel.MulAdd(output, input, &d.packed)
		return
	}
	d.workspace.activations.Set(input, d.bound)
	kernel.MulAddInteger(output, &d.workspace.activations, d.integer)
}

// Forward sets the output to the first row of biases plus the product.
func (d Dense) Forward(output *kernel.Matrix, input kernel.Matrix) {
	output.Resize(input.Rows, d.cols)
	output.Fill(d.Bias(0))
	d.MulAdd(*output, input)
}

// BiasGradient returns the gradient of a row of biases, to add to.
func (d Dense) BiasGradient(row int) []float32 {
	_, bias := d.workspace.gradientOf(d.parameter)
	return bias.Row(row)
}

// BackwardWeights undoes MulAdd for an input that does not learn: it adds to the gradient of the weights.
func (d Dense) BackwardWeights(input, dOutput kernel.Matrix) {
	weight, _ := d.workspace.gradientOf(d.parameter)
	kernel.MulAddTransposed(weight, input, dOutput)
}

// BackwardProduct undoes MulAdd, and adds to the gradient of the input too.
func (d Dense) BackwardProduct(input, dOutput, dInput kernel.Matrix) {
	d.BackwardWeights(input, dOutput)
	kernel.MulAdd(dInput, dOutput, &d.transposed)
}

// Backward undoes Forward.
func (d Dense) Backward(input, dOutput, dInput kernel.Matrix) {
	d.BackwardProduct(input, dOutput, dInput)
	for row, dBias := 0, d.BiasGradient(0); row < dOutput.Rows; row++ {
		kernel.AddScaled(dBias, dOutput.Row(row), 1)
	}
}

// CopyOutput makes one output a copy of another, but for an offset to its first bias.
func (d Dense) CopyOutput(to, from int, offset float32) {
	d.Bias(0)[to] = d.Bias(0)[from] + offset
	for row := range d.rows {
		d.weight.Row(row)[to] = d.weight.Row(row)[from]
	}
}

// CrossEntropy returns the loss of a softmax over the first classes scores, and replaces all with its gradient.
func CrossEntropy(scores []float32, classes, right int, weight float32) float64 {
	kernel.Softmax(scores[:classes])
	clear(scores[classes:])
	loss := -float64(weight) * math.Log(float64(scores[right]))
	if scores[right]--; weight != 1 {
		kernel.Scale(scores, weight)
	}
	return loss
}
