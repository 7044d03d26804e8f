package learn

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
)

// poll is the ballots of the held-out sentences under one setting, with the truth about each bracket.
type poll struct {
	ballots []*engine.Ballot
	right   [][]bool
	tallies []engine.Tally
}

func (h *HeldOut) poll(m *engine.Model, setting *engine.Setting) *poll {
	p := &poll{make([]*engine.Ballot, len(h.trees)), make([][]bool, len(h.trees)), make([]engine.Tally, h.workers)}
	eachParse(m, setting, h.forms, h.workers, func(parser *engine.Parser, sentence int) {
		p.ballots[sentence] = parser.Clone()
		for _, bracket := range parser.Brackets.All {
			p.right[sentence] = append(p.right[sentence], h.gold[sentence][bracket])
		}
	})
	return p
}

func (p *poll) each(weights *engine.Weights, visit func(t *engine.Tally, sentence int)) {
	parallel.For(len(p.tallies), len(p.ballots), func(worker, sentence int) {
		if p.ballots[sentence] != nil {
			p.tallies[worker].Count(p.ballots[sentence], weights)
			visit(&p.tallies[worker], sentence)
		}
	})
}

// bracketCost is the probability above which a bracket is expected to raise F1: about half of the F1 itself.
const bracketCost = 0.45

// loss is what a tree would lose by each bracket that is likely enough to be in it, with that choice made gradual:
// F1 itself is too rough a surface to search, and the log-loss cares about brackets that no tree would show.
func (p *poll) loss(weights *engine.Weights) float64 {
	const softness = 0.12
	losses := make([]float32, len(p.ballots))
	p.each(weights, func(t *engine.Tally, sentence int) {
		for bracket, probability := range t.Marginals {
			loss := float32(bracketCost)
			if p.right[sentence][bracket] {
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
	p, start := h.poll(m, setting), setting.Weights
	loss := func(w engine.Weights) float64 {
		total := p.loss(&w)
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
