package spanmodel

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
)

const (
	beta1       = 0.9
	beta2       = 0.98
	weightDecay = 0.02
	// These multiply the learning rate. The second is over the number of hidden units: a wider layer needs smaller steps.
	embeddingRate = 2
	whitenedRate  = 320
)

// optimiser is Adam, but for the matrices of the dense layers, which are whitened.
// An embedding moves only in the steps that use it.
type optimiser struct {
	*network
	steps        int
	mean, square *parameters
	// rowGradient is zero but for the rows that are listed in used.
	rowGradient, rowMean, rowSquare kernel.Matrix
	used                            []int
	isUsed                          []bool
	whiteners                       []whitener
}

func newOptimiser(n *network) *optimiser {
	rows := func() kernel.Matrix { return kernel.NewMatrix(n.embeddings.Rows, n.Embedding) }
	return &optimiser{
		network: n, mean: newParameters(n.shape), square: newParameters(n.shape),
		rowGradient: rows(), rowMean: rows(), rowSquare: rows(), isUsed: make([]bool, n.embeddings.Rows),
		whiteners: make([]whitener, len(n.weight)),
	}
}

// step moves the network against the sum of the learners' gradients, taken in a fixed order.
func (o *optimiser) step(learners []*learner, rate float64, workers int) {
	gradient := learners[0].gradient
	for _, l := range learners[1:] {
		kernel.AddScaled(gradient.all, l.gradient.all, 1)
	}
	for _, l := range learners {
		l.eachFeature(func(row, embedding int) {
			if !o.isUsed[embedding] {
				o.isUsed[embedding], o.used = true, append(o.used, embedding)
			}
			kernel.AddScaled(o.rowGradient.Row(embedding), l.dStates.Row(row), 1)
		})
	}
	o.steps++
	// Every step's gradient is scaled to length one, so that no odd batch can throw the network off.
	adam := kernel.AdamStep{
		Clip:  float32(1 / math.Sqrt(float64(kernel.Dot(gradient.all, gradient.all))+1e-12)),
		Beta1: beta1, Beta2: beta2, Keep: float32(1 - rate*weightDecay),
		Rate: float32(rate * math.Sqrt(1-math.Pow(beta2, float64(o.steps))) / (1 - math.Pow(beta1, float64(o.steps)))),
	}
	whitened := float32(rate*whitenedRate) / float32(max(o.Hidden, QuickSize.Hidden))
	parallel.For(workers, len(o.weight), func(_, layer int) {
		adam.Apply(o.bias[layer].Data, gradient.bias[layer].Data, o.mean.bias[layer].Data, o.square.bias[layer].Data)
		if layer != spanLayer {
			o.whiteners[layer].apply(o.weight[layer], gradient.weight[layer], o.mean.weight[layer], adam.Clip, whitened, adam.Keep)
			return
		}
		adam.Apply(o.weight[layer].Data, gradient.weight[layer].Data, o.mean.weight[layer].Data, o.square.weight[layer].Data)
	})
	adam.Rate *= embeddingRate
	for _, row := range o.used {
		adam.Apply(o.embeddings.Row(row), o.rowGradient.Row(row), o.rowMean.Row(row), o.rowSquare.Row(row))
		clear(o.rowGradient.Row(row))
		o.isUsed[row] = false
	}
	o.used = o.used[:0]
	o.pack(workers)
}
