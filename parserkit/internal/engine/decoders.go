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
func (t *Tally) Choose(decoder Decoder, w *Weights) []int32 {
	scores := t.scores
	switch decoder {
	case MaxRuleSum:
		scores = t.meanPosteriors()
	case Variational:
		scores = t.conditionalScores(w)
	case MinRisk:
		return t.leastRisky()
	case MaxRuleProduct, Viterbi:
	}
	t.derivation = t.decoder.Best(t.derivation[:0], &t.Forest, scores)
	t.tree = t.Brackets.AppendTree(t.tree[:0], t.derivation)
	return t.tree
}

// meanPosteriors gives the grammars together as much say as the span model.
func (t *Tally) meanPosteriors() []float32 {
	t.gains = kernel.Resized(t.gains, len(t.scores))
	for e := range t.gains {
		t.gains[e] = t.Forest.Edges[e].Belief
	}
	for _, posteriors := range t.Posteriors {
		kernel.AddScaled(t.gains, posteriors, 1/float32(len(t.Posteriors)))
	}
	return t.gains
}

// conditionalScores divides each grammar's posterior of an edge by that of its node.
func (t *Tally) conditionalScores(w *Weights) []float32 {
	t.gains = append(t.gains[:0], t.scores...)
	// The edges of a span form one rule, so all take the same weight.
	weight := (w[grammarsOnSplits] + w[grammarsOnChains]) / 2 / float32(max(len(t.Posteriors), 1))
	for _, node := range t.Forest.Nodes {
		for e := node.First; e < node.Last; e++ {
			t.gains[e] -= w.onGrammars(t.Forest.Edges[e].Kind) * t.votes[e].grammars
		}
		for _, posteriors := range t.Posteriors {
			var total float32
			for _, p := range posteriors[node.First:node.Last] {
				total += p
			}
			for e := node.First; e < node.Last; e++ {
				t.gains[e] += 2 * weight * chart.Log((posteriors[e]+1e-12)/(total+1e-9))
			}
		}
	}
	return t.gains
}

// Ranked is a tree's brackets, parents first, with its probability.
type Ranked struct {
	Brackets    []int32
	Probability float64
}

// KBest returns the likeliest trees. Where the span model offers several binarisations of one tree,
// only the likeliest counts.
func (t *Tally) KBest(k int) []Ranked {
	const triesPerTree = 8
	var trees []Ranked
	ranking := chart.NewRanking(&t.Forest, t.scores)
	for rank := 0; len(trees) < k && rank < k*triesPerTree; rank++ {
		derivation, score, ok := ranking.Tree(rank)
		if !ok {
			break
		}
		brackets := t.Brackets.AppendTree(nil, derivation)
		if !slices.ContainsFunc(trees, func(r Ranked) bool { return slices.Equal(r.Brackets, brackets) }) {
			trees = append(trees, Ranked{brackets, min(1, math.Exp(score-t.logTotal))})
		}
	}
	return trees
}

func (t *Tally) leastRisky() []int32 {
	var best []int32
	expected, highest := t.ExpectedPhrases(), -1.0
	for _, tree := range t.KBest(minRiskTrees) {
		phrases, right := 0, 0.0
		for _, bracket := range tree.Brackets {
			if !t.IsTag(bracket) {
				phrases, right = phrases+1, right+float64(t.Marginals[bracket])
			}
		}
		if f1 := ExpectedF1(phrases, right, expected); best == nil || f1 > highest {
			best, highest = tree.Brackets, f1
		}
	}
	return best
}

// IsTag reports whether a bracket is a word's tag, and not a phrase.
func (b *Ballot) IsTag(bracket int32) bool {
	return b.Forest.Scheme.Symbols[b.Brackets.All[bracket].Symbol].Kind == xbar.Tag
}
