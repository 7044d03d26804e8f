package spanmodel

import (
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Admit starts each chain that the base lacks as a copy of the one that the base gives its spans in these trees.
// A few trees can teach how a new label differs from an old one, but not all that makes a label.
//
// The copy starts as much less likely as it is rarer. Otherwise a chain that occurs once would take a share
// of every span of a common one, and lower all their confidences.
func (t *Trainer) Admit(trees []xbar.Tree) {
	const leastHandicap, enough = 1, 50
	base, n := t.plan.Base, t.optimiser.network
	votes, seen := kernel.NewMatrix(n.chains-base.chains, base.chains), make([]int, n.chains-base.chains)
	occurrences := make([]float64, n.chains)
	var reader Reader
	for _, tree := range trees {
		for _, span := range tree.Spans {
			occurrences[span.Chain] += float64(span.Weight)
		}
		spans := slices.DeleteFunc(slices.Clone(tree.Spans), func(s xbar.Span) bool {
			return int(s.Chain) < base.chains || seen[int(s.Chain)-base.chains] >= enough
		})
		if len(spans) == 0 {
			continue
		}
		reader.Read([]*Model{base}, [][]string{tree.Forms})
		chains := reader.Chains(0, spans)
		for i, span := range spans {
			kernel.AddScaled(votes.Row(int(span.Chain)-base.chains), chains.Row(i), 1)
			seen[int(span.Chain)-base.chains]++
		}
	}
	weight, bias := n.weight[chainLayer], n.bias[chainLayer].Row(0)
	for i := range votes.Rows {
		if seen[i] == 0 {
			continue
		}
		added, nearest := base.chains+i, slices.Index(votes.Row(i), kernel.Max(votes.Row(i)))
		bias[added] = bias[nearest] - float32(max(leastHandicap, math.Log(occurrences[nearest]/occurrences[added])))
		for row := range weight.Rows {
			weight.Row(row)[added] = weight.Row(row)[nearest]
		}
	}
	n.pack(t.workers)
}
