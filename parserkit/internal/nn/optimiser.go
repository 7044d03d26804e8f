package nn

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
)

const (
	beta1       = 0.9
	beta2       = 0.98
	weightDecay = 0.02
	// These multiply the learning rate. The second is over the network's width: a wider layer needs smaller steps.
	embeddingRate = 2
	whitenedRate  = 320
)

// Optimiser is Adam, but for the matrices of products, which are whitened. A table's entry moves only in the steps that use it.
type Optimiser struct {
	weights      *Weights
	width, steps int
	moments      map[*parameter]*moments
}

type moments struct {
	mean, square, biasMean, biasSquare kernel.Matrix
	whitener
	// A table's gradient is zero but for the entries that are listed in used.
	gradient kernel.Matrix
	used     []int
	isUsed   []bool
}

// NewOptimiser takes the weights of a network whose layers have about so many units. With zero, it whitens nothing.
func NewOptimiser(w *Weights, width int) *Optimiser {
	o := &Optimiser{weights: w, width: width, moments: map[*parameter]*moments{}}
	for _, p := range w.parameters {
		m := &moments{
			mean: kernel.NewMatrix(p.rows, p.cols), square: kernel.NewMatrix(p.rows, p.cols),
			biasMean: kernel.NewMatrix(p.biasRows, p.cols), biasSquare: kernel.NewMatrix(p.biasRows, p.cols),
		}
		if o.moments[p] = m; p.use == asTable {
			m.gradient, m.isUsed = kernel.NewMatrix(p.rows, p.cols), make([]bool, p.rows)
		}
	}
	return o
}

// Step moves the weights against the sum of the workspaces' gradients, taken in a fixed order, and clears those.
func (o *Optimiser) Step(workspaces []*Workspace, rate float64, workers int) {
	sum := workspaces[0]
	for i, s := range workspaces {
		if i > 0 {
			kernel.AddScaled(sum.gradient, s.gradient, 1)
			clear(s.gradient)
		}
		for _, table := range s.tables {
			o.moments[table.parameter].gather(table)
		}
	}
	o.steps++
	// Every step's gradient is scaled to length one, so that no odd batch can throw the network off.
	adam := kernel.AdamStep{
		Clip:  float32(1 / math.Sqrt(float64(kernel.Dot(sum.gradient, sum.gradient))+1e-12)),
		Beta1: beta1, Beta2: beta2, Keep: float32(1 - rate*weightDecay),
		Rate: float32(rate * math.Sqrt(1-math.Pow(beta2, float64(o.steps))) / (1 - math.Pow(beta1, float64(o.steps)))),
	}
	parallel.For(workers, len(o.weights.parameters), func(_, i int) {
		p := o.weights.parameters[i]
		m := o.moments[p]
		if p.use == asTable {
			m.updateTable(p, adam)
			return
		}
		weight, bias := sum.gradientOf(p)
		adam.Apply(p.bias.Data, bias.Data, m.biasMean.Data, m.biasSquare.Data)
		if p.use == asVector || o.width == 0 {
			adam.Apply(p.weight.Data, weight.Data, m.mean.Data, m.square.Data)
		} else {
			m.apply(p.weight, weight, m.mean, adam.Clip, float32(rate*whitenedRate)/float32(o.width), adam.Keep)
		}
	})
	clear(sum.gradient)
	o.weights.Pack(workers)
}

func (m *moments) gather(table *Embedding) {
	for _, l := range table.lookups {
		if !m.isUsed[l.entry] {
			m.isUsed[l.entry], m.used = true, append(m.used, l.entry)
		}
		kernel.AddScaled(m.gradient.Row(l.entry), table.dOutput.Row(l.row), 1)
	}
}

func (m *moments) updateTable(p *parameter, adam kernel.AdamStep) {
	adam.Rate *= embeddingRate
	for _, entry := range m.used {
		adam.Apply(p.weight.Row(entry), m.gradient.Row(entry), m.mean.Row(entry), m.square.Row(entry))
		clear(m.gradient.Row(entry))
		m.isUsed[entry] = false
	}
	m.used = m.used[:0]
}
