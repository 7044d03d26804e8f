package nn

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

const (
	// The covariance takes in one gradient in sampleEvery, and its root is renewed once in renewEvery.
	sampleEvery = 4
	renewEvery  = 32
	// damping is added to the covariance, as a share of its trace over its size.
	damping = 0.01
)

// whitener updates a matrix of weights by its gradient's momentum, times the inverse square root of
// the gradient's covariance over the layer's inputs. A few directions hold most of a gradient;
// whitening lets the others learn as fast. It is one side of the Shampoo optimiser.
type whitener struct {
	steps                  int
	covariance, root       kernel.Matrix
	update, term, y, spare kernel.Matrix
	packed                 kernel.Packed
}

// apply overwrites the gradient.
func (w *whitener) apply(weights, gradient, momentum kernel.Matrix, clip, rate, keep float32) {
	kernel.Scale(gradient.Data, clip)
	if w.steps == 0 {
		w.covariance.Reset(weights.Rows, weights.Rows)
	}
	// Early gradients change fastest, so the root is first renewed at every power of two.
	if w.steps%sampleEvery == 0 || w.steps < renewEvery {
		kernel.Scale(w.covariance.Data, beta1)
		w.packed.PackTransposed(gradient)
		kernel.MulAdd(w.covariance, gradient, &w.packed)
	}
	if w.steps%renewEvery == 0 || w.steps&(w.steps-1) == 0 {
		w.renewRoot()
	}
	w.steps++
	kernel.Scale(momentum.Data, beta1)
	kernel.AddScaled(momentum.Data, gradient.Data, 1)
	kernel.AddScaled(gradient.Data, momentum.Data, beta1)
	w.multiply(&w.update, w.root, gradient)
	// The step is as long as a typical one of Adam, so one learning rate serves both.
	const adamStepSize = 0.2
	size := math.Sqrt(float64(kernel.Dot(w.update.Data, w.update.Data))/float64(len(w.update.Data))) + 1e-20
	kernel.Scale(weights.Data, keep)
	kernel.AddScaled(weights.Data, w.update.Data, -rate*adamStepSize/float32(size))
}

func (w *whitener) multiply(product *kernel.Matrix, a, b kernel.Matrix) {
	product.Reset(a.Rows, b.Cols)
	w.packed.Pack(b)
	kernel.MulAdd(*product, a, &w.packed)
}

// renewRoot runs the coupled Newton-Schulz iteration, which needs nothing but matrix products.
func (w *whitener) renewRoot() {
	const iterations = 12
	n, trace := w.covariance.Rows, float32(1e-20)
	for i := range n {
		trace += w.covariance.Row(i)[i]
	}
	w.y.Reset(n, n)
	w.root.Reset(n, n)
	kernel.AddScaled(w.y.Data, w.covariance.Data, 1/trace)
	addToDiagonal(w.y, damping/float32(n))
	addToDiagonal(w.root, 1)
	for range iterations {
		w.multiply(&w.term, w.root, w.y)
		kernel.Scale(w.term.Data, -0.5)
		addToDiagonal(w.term, 1.5)
		w.multiply(&w.spare, w.y, w.term)
		w.y, w.spare = w.spare, w.y
		w.multiply(&w.spare, w.term, w.root)
		w.root, w.spare = w.spare, w.root
	}
}

func addToDiagonal(m kernel.Matrix, value float32) {
	for i := range m.Rows {
		m.Row(i)[i] += value
	}
}
