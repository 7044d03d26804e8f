package engine

import (
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Decoder is a way to choose a tree.
type Decoder int

// The decoders.
const (
	MaxRuleProduct Decoder = iota
	MaxRuleSum
	Variational
	Viterbi
	MinRisk
)

// minRiskTrees is the length of the list that MinRisk chooses from.
const minRiskTrees = 50

// Choose returns the brackets of the tree that a decoder other than Viterbi picks, parents first.
// The result lasts until the next call.
func (p *Product) Choose(decoder Decoder, w *Weights) []int32 {
	scores := p.scores
	switch decoder {
	case MaxRuleSum:
		scores = p.meanPosteriors()
	case Variational:
		scores = p.conditionalScores(w)
	case MinRisk:
		return p.leastRisky()
	case MaxRuleProduct, Viterbi:
	}
	p.derivation = p.decoder.Best(p.derivation[:0], &p.Forest, scores)
	p.tree = p.Brackets.AppendTree(p.tree[:0], p.derivation)
	return p.tree
}

// meanPosteriors gives the voters together as much say as the span model.
func (p *Product) meanPosteriors() []float32 {
	p.gains = kernel.Resized(p.gains, len(p.scores))
	for e := range p.gains {
		p.gains[e] = p.Forest.Edges[e].Posterior
	}
	for _, posteriors := range p.Posteriors {
		kernel.AddScaled(p.gains, posteriors, 1/float32(len(p.Posteriors)))
	}
	return p.gains
}

// conditionalScores divides each voter's posterior of an edge by that of its node.
func (p *Product) conditionalScores(w *Weights) []float32 {
	p.gains = append(p.gains[:0], p.scores...)
	// The edges of a span form one rule, so all take the same weight.
	weight := (w[votersOnSplits] + w[votersOnChains]) / 2 / float32(max(len(p.Posteriors), 1))
	for _, node := range p.Forest.Nodes {
		for e := node.First; e < node.Last; e++ {
			p.gains[e] -= w.onVoters(p.Forest.Edges[e].Kind) * p.logs[e].voters
		}
		for _, posteriors := range p.Posteriors {
			var total float32
			for _, probability := range posteriors[node.First:node.Last] {
				total += probability
			}
			for e := node.First; e < node.Last; e++ {
				p.gains[e] += 2 * weight * chart.Log((posteriors[e]+1e-12)/(total+1e-9))
			}
		}
	}
	return p.gains
}

// Ranked is a tree's brackets, parents first, with its probability.
type Ranked struct {
	Brackets    []int32
	Probability float64
}

// KBest returns the likeliest trees. Where the span model offers several binarisations of one tree,
// only the likeliest counts.
func (p *Product) KBest(k int) []Ranked {
	const triesPerTree = 8
	var trees []Ranked
	ranking := chart.NewRanking(&p.Forest, p.scores)
	for rank := 0; len(trees) < k && rank < k*triesPerTree; rank++ {
		derivation, score, ok := ranking.Tree(rank)
		if !ok {
			break
		}
		brackets := p.Brackets.AppendTree(nil, derivation)
		if !slices.ContainsFunc(trees, func(r Ranked) bool { return slices.Equal(r.Brackets, brackets) }) {
			trees = append(trees, Ranked{brackets, min(1, math.Exp(score-p.logTotal))})
		}
	}
	return trees
}

func (p *Product) leastRisky() []int32 {
	var best []int32
	expected, highest := p.ExpectedPhrases(), -1.0
	for _, tree := range p.KBest(minRiskTrees) {
		phrases, right := 0, 0.0
		for _, bracket := range tree.Brackets {
			if !p.IsTag(bracket) {
				phrases, right = phrases+1, right+float64(p.Marginals[bracket])
			}
		}
		if f1 := ExpectedF1(phrases, right, expected); best == nil || f1 > highest {
			best, highest = tree.Brackets, f1
		}
	}
	return best
}

// IsTag reports whether a bracket is a word's tag, and not a phrase.
func (o *Opinions) IsTag(bracket int32) bool {
	return o.Forest.Scheme.Symbols[o.Brackets.All[bracket].Symbol].Kind == xbar.Tag
}
