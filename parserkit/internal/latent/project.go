package latent

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Projections returns a coarser grammar for each level of the hierarchy, X-bar first. Each has the
// expected counts of the grammar's own distribution over trees, so no treebank is needed.
func (g *Grammar) Projections(hierarchy []Mapping) []*Grammar {
	levels, counts := make([]*Grammar, len(hierarchy)), g.expectedCounts()
	for level := len(hierarchy) - 1; level >= 0; level-- {
		counts = counts.collapse(hierarchy[level])
		levels[level] = Estimate(counts.Clone(), g.lexicon, Smoothing{Class: g.smoothing.Class})
	}
	return levels
}

// expectedCounts returns how often each rule and word occurs in as many trees as the grammar
// was trained on, were they drawn from the grammar.
func (g *Grammar) expectedCounts() *Table {
	visits, counts := g.expectedVisits(), g.Clone()
	words := 0.0
	for _, tag := range g.Scheme.Tags {
		for _, v := range visits[tag] {
			words += v
		}
	}
	trees := float64(g.lexicon.words) / words
	for i, rule := range g.Scheme.Rules {
		for a, v := range visits[rule.Parent] {
			kernel.Scale(counts.Rule(int32(i)).Row(a), float32(v*trees))
		}
	}
	emitted := g.perSubcategory()
	for i, entry := range g.Scheme.Entries {
		for a, ratio := range g.Entry(int32(i)) {
			emitted[entry.Tag][a] += float64(ratio) * float64(entry.Count)
		}
	}
	for i, entry := range g.Scheme.Entries {
		for a, v := range visits[entry.Tag] {
			counts.Entry(int32(i))[a] *= float32(float64(entry.Count) * v * trees / (emitted[entry.Tag][a] + 1e-30))
		}
	}
	return counts
}

// expectedVisits solves c(root) = 1, c(X) = Σ c(Y)·E[X among the children of Y], by iteration.
func (g *Grammar) expectedVisits() [][]float64 {
	first := make([]int, len(g.Sizes)+1)
	for symbol, size := range g.Sizes {
		first[symbol+1] = first[symbol] + size
	}
	width := kernel.Pad(first[len(g.Sizes)])
	children := kernel.NewMatrix(width, width)
	for i, rule := range g.Scheme.Rules {
		shape := g.rules[i]
		for a := range shape.Parent {
			row, values := children.Row(first[rule.Parent]+a), g.Rule(int32(i)).Row(a)
			kernel.MatVec(row[first[rule.Left]:][:shape.Left], values, ones[:shape.Right], shape.Right, 1)
			if rule.Right != xbar.None {
				kernel.VecMat(row[first[rule.Right]:][:shape.Right], ones[:shape.Left], values, shape.Right, 1)
			}
		}
	}
	// Smoothing can leave a grammar whose trees need not end, so the depth is bounded too.
	const deepest = 200
	total, level, next := make([]float32, width), make([]float32, width), make([]float32, width)
	level[first[xbar.Root]] = 1
	for depth := 0; depth < deepest && sum(level) > 1e-7 && sum(total) < math.MaxInt32; depth++ {
		kernel.AddScaled(total, level, 1)
		clear(next)
		kernel.VecMat(next, level, children.Data, width, 1)
		level, next = next, level
	}
	visits := g.perSubcategory()
	for symbol := range visits {
		for a := range visits[symbol] {
			visits[symbol][a] = float64(total[first[symbol]+a])
		}
	}
	return visits
}
