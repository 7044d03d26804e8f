package chart

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// unseen is the probability of a rule that no training tree had, whatever its parent's subcategory.
const unseen = 1e-5

// negligible is the posterior below which an edge passes nothing down to its children.
const negligible = 1e-7

// Evidence is what a grammar takes from outside for each edge of a forest.
type Evidence struct {
	// Weight multiplies the edge's probability. For a Word edge it is P(tag | word) / P(tag).
	Weight float32
	// Source finds the word of a Word edge in the lexicon.
	Source latent.Source
}

// InsideOutside sums over the subcategories of a forest.
//
// Each node's inside scores have a power of two of their own, so no length of sentence underflows.
// Outside scores are scaled so that their product with the inside scores is the posterior.
type InsideOutside struct {
	forest  *Forest
	grammar *latent.Grammar
	scratch latent.Scratch

	offsets, exponents []int32
	inside, outside    []float32
	// parts holds each edge's own inside scores; times its factor, they sum to its node's.
	parts, factors []float32
	partExponents  []int32
}

func (c *InsideOutside) scores(all []float32, node int32) []float32 {
	if node == xbar.None {
		return nil
	}
	return all[c.offsets[node]:c.offsets[node+1]]
}

// Inside returns the logarithm of the total weight of the forest's trees.
func (c *InsideOutside) Inside(f *Forest, g *latent.Grammar, evidence []Evidence) float64 {
	c.forest, c.grammar = f, g
	c.offsets, c.exponents = kernel.Resized(c.offsets, len(f.Nodes)+1), kernel.Resized(c.exponents, len(f.Nodes))
	c.factors, c.partExponents = kernel.Resized(c.factors, len(f.Edges)), kernel.Resized(c.partExponents, len(f.Edges))
	partsSize := 0
	for i, node := range f.Nodes {
		width := len(g.Shares[node.Symbol])
		c.offsets[i+1], partsSize = c.offsets[i]+int32(width), partsSize+width*int(node.Last-node.First)
	}
	c.inside, c.parts = kernel.Zeroed(c.inside, int(c.offsets[len(f.Nodes)])), kernel.Zeroed(c.parts, partsSize)
	parts := c.parts
	for i := range f.Nodes {
		parts = c.insideNode(int32(i), parts, evidence)
	}
	return math.Log(float64(c.scores(c.inside, f.Root())[0])) + float64(c.exponents[f.Root()])*math.Ln2
}

// insideNode fills in a node and the parts of its edges, and returns the room for later parts.
func (c *InsideOutside) insideNode(index int32, parts []float32, evidence []Evidence) []float32 {
	node, inside := &c.forest.Nodes[index], c.scores(c.inside, index)
	width, largest := len(inside), int32(math.MinInt32)
	for e := node.First; e < node.Last; e++ {
		edge, part := &c.forest.Edges[e], parts[int(e-node.First)*width:][:width]
		c.insideEdge(node.Symbol, edge, evidence[e], part)
		c.partExponents[e] = 0
		if edge.Left != xbar.None {
			c.partExponents[e] += c.exponents[edge.Left]
		}
		if edge.Right != xbar.None {
			c.partExponents[e] += c.exponents[edge.Right]
		}
		largest = max(largest, c.partExponents[e]+exponentOf(kernel.Max(part))+exponentOf(evidence[e].Weight))
	}
	c.exponents[index] = largest
	for e := node.First; e < node.Last; e++ {
		c.factors[e] = evidence[e].Weight * power(c.partExponents[e]-largest)
		kernel.AddScaled(inside, parts, c.factors[e])
		parts = parts[width:]
	}
	latent.Rescale(inside, c.grammar.Sizes[node.Symbol], 1)
	return parts
}

func (c *InsideOutside) insideEdge(symbol xbar.Symbol, edge *Edge, evidence Evidence, part []float32) {
	switch {
	case edge.Rule != xbar.None:
		c.grammar.Inside(&c.scratch, edge.Rule, part, c.scores(c.inside, edge.Left), c.scores(c.inside, edge.Right), 1)
	case edge.Kind == Word:
		c.grammar.Emit(part, symbol, evidence.Source)
	case edge.Kind == Same:
		copy(part, c.scores(c.inside, edge.Left))
	default:
		score := unseen * c.meanInside(edge.Left) * c.meanInside(edge.Right)
		for a := range c.grammar.Sizes[symbol] {
			part[a] = score
		}
	}
}

func (c *InsideOutside) meanInside(node int32) float32 {
	if node == xbar.None {
		return 1
	}
	return kernel.Dot(c.scores(c.inside, node), c.grammar.Shares[c.forest.Nodes[node].Symbol])
}

// Outside follows Inside, and writes the posterior of each edge.
func (c *InsideOutside) Outside(posteriors []float32) {
	f, parts := c.forest, c.parts
	c.outside = kernel.Zeroed(c.outside, len(c.inside))
	c.scores(c.outside, f.Root())[0] = 1 / c.scores(c.inside, f.Root())[0]
	for i := f.Root(); i >= 0; i-- {
		node, outside := &f.Nodes[i], c.scores(c.outside, i)
		kernel.ScaleFloor(outside, 1, latent.ScoreFloor*negligible)
		for e := node.Last - 1; e >= node.First; e-- {
			part := parts[len(parts)-len(outside):]
			parts = parts[:len(parts)-len(outside)]
			if posteriors[e] = c.factors[e] * kernel.Dot(outside, part); posteriors[e] > negligible {
				c.outsideEdge(&f.Edges[e], outside, c.factors[e], posteriors[e])
			}
		}
	}
}

func (c *InsideOutside) outsideEdge(edge *Edge, outside []float32, factor, posterior float32) {
	left, right := c.scores(c.outside, edge.Left), c.scores(c.outside, edge.Right)
	switch {
	case edge.Rule != xbar.None:
		c.grammar.Outside(&c.scratch, edge.Rule, outside, c.scores(c.inside, edge.Left), c.scores(c.inside, edge.Right), left, right, factor)
	case edge.Kind == Same:
		kernel.AddScaled(left, outside, factor)
	default:
		for _, child := range [2]int32{edge.Left, edge.Right} {
			if child != xbar.None {
				kernel.AddScaled(c.scores(c.outside, child), c.grammar.Shares[c.forest.Nodes[child].Symbol], posterior/c.meanInside(child))
			}
		}
	}
}
