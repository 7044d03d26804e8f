package learn

import (
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

type observation struct {
	signals engine.Signals
	novelty float32
	right   bool
}

// observations is what a calibration is fitted on.
type observations struct{ phrases, tags []observation }

// observe adds the brackets that users will see: those of the chosen tree, and the likelier alternatives.
func (all *observations) observe(h *HeldOut, m *engine.Model, setting *engine.Setting) {
	const likely = 0.1
	phrases, tags := make([][]observation, len(h.trees)), make([][]observation, len(h.trees))
	alone := *setting
	alone.Cascade = 0
	eachParse(m, &alone, h.forms, h.workers, func(p *engine.Parser, sentence int) {
		for bracket, probability := range p.Marginals {
			if probability < likely {
				continue
			}
			o := observation{p.Signals(int32(bracket)), p.Novelty(int32(bracket)), h.gold[sentence][p.Brackets.All[bracket]]}
			if p.IsTag(int32(bracket)) {
				tags[sentence] = append(tags[sentence], o)
			} else {
				phrases[sentence] = append(phrases[sentence], o)
			}
		}
	})
	all.phrases, all.tags = append(all.phrases, slices.Concat(phrases...)...), append(all.tags, slices.Concat(tags...)...)
}

// calibrate fits the confidences of phrases and of tags.
func (all *observations) calibrate(setting *engine.Setting) {
	setting.Phrases, setting.Tags = regress(setting.Phrases, all.phrases), regress(setting.Tags, all.tags)
}

// regress fits a logistic regression by Newton's method, with a pull towards where it starts.
func regress(start engine.Calibration, observations []observation) engine.Calibration {
	const pull, rounds, longestStep = 20, 20, 0.5
	const n = len(start)
	c := start
	for range rounds {
		// Each row is one of the Hessian, and then the gradient.
		system := make([][]float64, n)
		for i := range system {
			system[i] = make([]float64, n+1)
			system[i][i], system[i][n] = pull, pull*float64(c[i]-start[i])
		}
		for _, o := range observations {
			p := float64(c.Probability(&o.signals))
			miss := p - 1
			if !o.right {
				// A wrong bracket counts only so far as novelty does not explain it.
				miss = p
				if novelty := float64(o.novelty); novelty > 0 {
					miss *= (1 - novelty) * (1 - p) / (1 - (1-novelty)*p)
				}
			}
			for i, x := range o.signals {
				system[i][n] += miss * float64(x)
				for j, y := range o.signals {
					system[i][j] += p * (1 - p) * float64(x*y)
				}
			}
		}
		step, longest := solve(system), longestStep
		for _, s := range step {
			longest = max(longest, math.Abs(s))
		}
		for i, s := range step {
			c[i] -= float32(s * longestStep / longest)
		}
	}
	return c
}

// solve is Gauss-Jordan elimination. A positive definite system needs no pivoting.
func solve(system [][]float64) []float64 {
	for i, pivot := range system {
		for j, row := range system {
			for k, factor := i, row[i]/pivot[i]; k < len(row) && j != i; k++ {
				row[k] -= factor * pivot[k]
			}
		}
	}
	solution := make([]float64, len(system))
	for i, row := range system {
		solution[i] = row[len(system)] / row[i]
	}
	return solution
}
