package spanmodel

import (
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// CopyChains starts each chain that the base lacks as a copy of the one that the base gives its spans in these trees.
// A few trees can teach how a new label differs from an old one, but not all that makes a label.
//
// The copy starts as much less likely as it is rarer. Otherwise a chain that occurs once would take a share
// of every span of a common one, and lower all their confidences.
func (t *Trainer) CopyChains(trees []xbar.Tree) {
	const leastPenalty, enough = 1, 50
	known, all := len(t.plan.Base.scheme.Chains), len(t.model.scheme.Chains)
	votes, seen, occurrences := kernel.NewMatrix(all-known, known), make([]int, all-known), make([]float64, all)
	var scorer Scorer
	for _, tree := range trees {
		for _, span := range tree.Spans {
			occurrences[span.Chain] += float64(span.Weight)
		}
		spans := slices.DeleteFunc(slices.Clone(tree.Spans), func(s xbar.Span) bool {
			return int(s.Chain) < known || seen[int(s.Chain)-known] >= enough
		})
		if len(spans) == 0 {
			continue
		}
		scorer.Read([]*Model{t.plan.Base}, [][]string{tree.Forms})
		chains := scorer.Chains(0, spans)
		for i, span := range spans {
			kernel.AddScaled(votes.Row(int(span.Chain)-known), chains.Row(i), 1)
			seen[int(span.Chain)-known]++
		}
	}
	for i := range votes.Rows {
		if seen[i] > 0 {
			added, nearest := known+i, slices.Index(votes.Row(i), kernel.Max(votes.Row(i)))
			t.networks[0].chains.Layer.CopyOutput(added, nearest, -float32(max(leastPenalty, math.Log(occurrences[nearest]/occurrences[added]))))
		}
	}
	t.model.weights.Pack(t.workers)
}
