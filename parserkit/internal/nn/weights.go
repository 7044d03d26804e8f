package nn

import (
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
)

// use is how a layer reads its weights, which decides how they are packed, quantised and updated.
type use int

const (
	inProducts use = iota
	asVector
	asTable
)

// parameter is the weights and biases of one layer.
type parameter struct {
	name                 string
	use                  use
	rows, cols, biasRows int
	// outputs is the number of columns that are not padding.
	outputs int
	// The first draws weights start at random, with this deviation.
	draws     int
	deviation float64
	startBias func(bias []float32)
	// offset is the place of its gradient in a workspace's. A table's is sparse, and has none.
	offset int

	weight, bias kernel.Matrix
	// packed and transposed are copies of the weights for the forward and backward products.
	packed, transposed kernel.Packed
	quantised
}

// Weights is the parameters of a network. The zero value has none, until a Builder declares them.
type Weights struct {
	parameters   []*parameter
	gradientSize int
}

// Builder is what a layer is made from.
type Builder struct {
	*Weights
	*Workspace
}

func (w *Weights) declare(p parameter) *parameter {
	if i := slices.IndexFunc(w.parameters, func(known *parameter) bool { return known.name == p.name }); i >= 0 {
		return w.parameters[i]
	}
	if p.offset = w.gradientSize; p.use != asTable {
		w.gradientSize += (p.rows + p.biasRows) * p.cols
	}
	w.parameters = append(w.parameters, &p)
	return &p
}

// Count returns the number of weights and biases.
func (w *Weights) Count() int {
	count := 0
	for _, p := range w.parameters {
		count += (p.rows + p.biasRows) * p.cols
	}
	return count
}

// Randomise gives declared weights their starting values.
func (w *Weights) Randomise(random *rand.Rand) {
	for _, p := range w.parameters {
		p.weight, p.bias = kernel.NewMatrix(p.rows, p.cols), kernel.NewMatrix(p.biasRows, p.cols)
		for i := range p.draws {
			p.weight.Data[i] = float32(random.NormFloat64() * p.deviation)
		}
		if p.startBias != nil {
			p.startBias(p.bias.Data)
		}
	}
}

// Pack must follow every change to the weights.
func (w *Weights) Pack(workers int) {
	parallel.For(workers, len(w.parameters), func(_, i int) {
		if p := w.parameters[i]; p.use == inProducts {
			p.packed.Pack(p.weight)
			p.transposed.PackTransposed(p.weight)
		}
	})
}

// Workspace is the memory that the layers on one goroutine share. The zero value runs quantised networks,
// any number of them in turn.
type Workspace struct {
	activations kernel.Activations
	lstm        lstmState

	// Random is nil but in training.
	Random   *rand.Rand
	gradient []float32
	tables   []*Embedding
}

// NewTrainingWorkspace returns a workspace that gathers the gradient of one network.
func NewTrainingWorkspace(w *Weights, random *rand.Rand) *Workspace {
	return &Workspace{Random: random, gradient: make([]float32, w.gradientSize)}
}

func (s *Workspace) gradientOf(p *parameter) (weight, bias kernel.Matrix) {
	both := kernel.Matrix{Data: s.gradient[p.offset:][:(p.rows+p.biasRows)*p.cols], Cols: p.cols, Stride: p.cols}
	weight, bias = both.RowRange(0, p.rows), both.RowRange(p.rows, p.biasRows)
	weight.Data = weight.Data[:p.rows*p.cols]
	return weight, bias
}
