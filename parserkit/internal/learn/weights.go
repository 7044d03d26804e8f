package learn

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
)

// opinions is those of the held-out sentences under one setting, with the truth about each bracket.
type opinions struct {
	all      []*engine.Opinions
	right    [][]bool
	products []engine.Product
}

func (h *HeldOut) opinions(m *engine.Model, setting *engine.Setting) *opinions {
	o := &opinions{make([]*engine.Opinions, len(h.trees)), make([][]bool, len(h.trees)), make([]engine.Product, h.workers)}
	eachParse(m, setting, h.forms, h.workers, func(parser *engine.Parser, sentence int) {
		o.all[sentence] = parser.Clone()
		for _, bracket := range parser.Brackets.All {
			o.right[sentence] = append(o.right[sentence], h.gold[sentence][bracket])
		}
	})
	return o
}

func (o *opinions) each(weights *engine.Weights, visit func(p *engine.Product, sentence int)) {
	parallel.For(len(o.products), len(o.all), func(worker, sentence int) {
		if o.all[sentence] != nil {
			o.products[worker].Combine(o.all[sentence], weights)
			visit(&o.products[worker], sentence)
		}
	})
}

// bracketCost is the probability above which a bracket is expected to raise F1: about half of the F1 itself.
const bracketCost = 0.45

// loss is what a tree would lose by each bracket that is likely enough to be in it, with that choice made gradual:
// F1 itself is too rough a surface to search, and the log-loss cares about brackets that no tree would show.
func (o *opinions) loss(weights *engine.Weights) float64 {
	const softness = 0.12
	losses := make([]float32, len(o.all))
	o.each(weights, func(p *engine.Product, sentence int) {
		for bracket, probability := range p.Marginals {
			loss := float32(bracketCost)
			if o.right[sentence][bracket] {
				loss--
			}
			losses[sentence] += loss / (1 + chart.Exp((bracketCost-probability)/softness))
		}
	})
	total := 0.0
	for _, loss := range losses {
		total += float64(loss)
	}
	return total
}

// fitWeights searches one weight at a time, with steps that grow while they help.
func (h *HeldOut) fitWeights(m *engine.Model, setting *engine.Setting) {
	// The pull towards the starting weights decides when there are few trees to go by.
	const pull, rounds = 60, 5
	o, start := h.opinions(m, setting), setting.Weights
	loss := func(w engine.Weights) float64 {
		total := o.loss(&w)
		for i := range w {
			total += pull * math.Pow(float64(w[i]-start[i]), 2)
		}
		return total
	}
	lowest := loss(start)
	var steps engine.Weights
	for i := range steps {
		steps[i] = 0.08
	}
	for range rounds {
		for i := range steps {
			improved := false
			for try := 0; try < 2 && !improved; try++ {
				trial := setting.Weights
				trial[i] += steps[i]
				if l := loss(trial); l < lowest {
					setting.Weights, lowest, improved = trial, l, true
				} else {
					steps[i] = -steps[i]
				}
			}
			if steps[i] *= 1.2; !improved {
				steps[i] /= 2.4
			}
		}
	}
}
