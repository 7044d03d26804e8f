package chart

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Derivation is the edges of one tree, parents first and left before right.
type Derivation []int32

// Decoder works on a forest whose edges each have a score. A tree's score is the sum over its edges,
// and its probability is in proportion to e to that.
type Decoder struct {
	// Sums over a long sentence would cost a float32 the digits that tell trees apart.
	inside []float64
	best   []int32
	mass   []float32
}

func (d *Decoder) total(edge *Edge, score float32) float64 {
	total := float64(score)
	if edge.Left != xbar.None {
		total += d.inside[edge.Left]
	}
	if edge.Right != xbar.None {
		total += d.inside[edge.Right]
	}
	return total
}

func (d *Decoder) bestEdge(f *Forest, node *Node, scores []float32) (int32, float64) {
	best, highest := node.First, math.Inf(-1)
	for e := node.First; e < node.Last; e++ {
		if total := d.total(&f.Edges[e], scores[e]); total > highest {
			best, highest = e, total
		}
	}
	return best, highest
}

// Best appends the tree with the highest score.
func (d *Decoder) Best(dst Derivation, f *Forest, scores []float32) Derivation {
	d.inside, d.best = kernel.Resized(d.inside, len(f.Nodes)), kernel.Resized(d.best, len(f.Nodes))
	for i := range f.Nodes {
		d.best[i], d.inside[i] = d.bestEdge(f, &f.Nodes[i], scores)
	}
	return d.trace(dst, f, f.Root())
}

func (d *Decoder) trace(dst Derivation, f *Forest, node int32) Derivation {
	if node == xbar.None {
		return dst
	}
	e := d.best[node]
	return d.trace(d.trace(append(dst, e), f, f.Edges[e].Left), f, f.Edges[e].Right)
}

// Marginals writes the probability that the tree has each edge, and returns the logarithm of
// the total weight of all trees.
func (d *Decoder) Marginals(marginals []float32, f *Forest, scores []float32) float64 {
	d.inside, d.mass = kernel.Resized(d.inside, len(f.Nodes)), kernel.Zeroed(d.mass, len(f.Nodes))
	for i := range f.Nodes {
		node := &f.Nodes[i]
		_, d.inside[i] = d.bestEdge(f, node, scores)
		if marginals[node.First] = 1; node.Last-node.First == 1 {
			continue
		}
		var sum float32
		for e := node.First; e < node.Last; e++ {
			marginals[e] = Exp(float32(d.total(&f.Edges[e], scores[e]) - d.inside[i]))
			sum += marginals[e]
		}
		d.inside[i] += float64(Log(sum))
		kernel.Scale(marginals[node.First:node.Last], 1/sum)
	}
	d.mass[f.Root()] = 1
	for i := f.Root(); i >= 0; i-- {
		if d.mass[i] < 1e-18 {
			d.mass[i] = 0
		}
		for e := f.Nodes[i].First; e < f.Nodes[i].Last; e++ {
			marginals[e] *= d.mass[i]
			for _, child := range [2]int32{f.Edges[e].Left, f.Edges[e].Right} {
				if child != xbar.None {
					d.mass[child] += marginals[e]
				}
			}
		}
	}
	return d.inside[f.Root()]
}
