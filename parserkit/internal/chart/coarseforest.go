package chart

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Propose fills the forest with the edges of the scored sentence whose posterior reaches the threshold.
// It reports whether they make a tree.
func (c *CoarseChart) Propose(f *Forest, threshold float32) bool {
	f.Reset(c.grammar.Scheme)
	c.tops.reset(int(c.words))
	for start := c.words - 1; start >= 0; start-- {
		for end := start + 1; end <= c.words; end++ {
			if c.posterior(c.cell(start, end)) >= threshold {
				c.addBottomNodes(f, start, end, threshold)
				c.addTopNodes(f, start, end, threshold)
			}
		}
	}
	whole := c.tops.at(0, c.words)
	for node := whole.first; node < whole.last; node++ {
		if rule := f.Scheme.RuleIndex(xbar.Rule{Parent: xbar.Root, Left: f.Nodes[node].Symbol, Right: xbar.None}); rule != xbar.None {
			f.Edges = append(f.Edges, Edge{Kind: Top, Left: node, Right: xbar.None, Rule: rule})
		}
	}
	if f.closeNode(xbar.Root, 0, c.words) == xbar.None {
		return false
	}
	f.trim()
	return true
}

func (c *CoarseChart) addBottomNodes(f *Forest, start, end int32, threshold float32) {
	cell := c.cell(start, end)
	inside, outside := c.bottom.Row(cell), c.bottomOutside.Row(cell)
	c.bottomNodes = kernel.Resized(c.bottomNodes, len(c.symbols))
	for slot, symbol := range c.symbols {
		if inside[slot]*outside[slot] >= threshold {
			if end-start == 1 {
				f.Edges = append(f.Edges, Edge{Kind: Word, Left: xbar.None, Right: xbar.None, Rule: xbar.None})
			}
			for middle := start + 1; middle < end; middle++ {
				c.addBinaryEdges(f, symbol, start, middle, end, outside[slot], threshold)
			}
		}
		c.bottomNodes[slot] = f.closeNode(symbol, start, end)
	}
}

func (c *CoarseChart) addBinaryEdges(f *Forest, parent xbar.Symbol, start, middle, end int32, outside, threshold float32) {
	lefts, rights := *c.tops.at(start, middle), *c.tops.at(middle, end)
	if lefts.first == lefts.last || rights.first == rights.last {
		return
	}
	leftInside, rightInside := c.top.Row(c.cell(start, middle)), c.top.Row(c.cell(middle, end))
	outside *= power(c.splitExponent(start, middle, end) - c.exponents[c.cell(start, end)])

	threshold *= edgeRatio
	for left := lefts.first; left < lefts.last; left++ {
		for right := rights.first; right < rights.last; right++ {
			rule := xbar.Rule{Parent: parent, Left: f.Nodes[left].Symbol, Right: f.Nodes[right].Symbol}
			bound := outside * leftInside[c.slots[rule.Left]] * rightInside[c.slots[rule.Right]]
			if bound < threshold || !f.Scheme.Fits(parent, rule.Left, rule.Right) {
				continue
			}
			if index := f.Scheme.RuleIndex(rule); index != xbar.None && bound*c.grammar.Rule(index).Data[0] >= threshold {
				f.Edges = append(f.Edges, Edge{Kind: Binary, Left: left, Right: right, Rule: index})
			}
		}
	}
}

func (c *CoarseChart) addTopNodes(f *Forest, start, end int32, threshold float32) {
	cell, tops, open := c.cell(start, end), c.tops.at(start, end), 0
	tops.first = int32(len(f.Nodes))
	c.eachChain(start, end, func(parent int, rule chainRule) {
		if parent != open {
			f.closeNode(c.symbols[open], start, end)
			open = parent
		}
		child := c.bottomNodes[rule.child]
		if child == xbar.None || c.topOutside.Row(cell)[parent]*rule.probability*c.bottom.Row(cell)[rule.child] < threshold {
			return
		}
		edge := Edge{Kind: Same, Left: child, Right: xbar.None, Rule: rule.rule, Chain: c.same[parent]}
		if rule.rule != xbar.None {
			edge.Kind, edge.Chain = Unary, f.Scheme.Rules[rule.rule].Chain
		}
		f.Edges = append(f.Edges, edge)
	})
	f.closeNode(c.symbols[open], start, end)
	tops.last = int32(len(f.Nodes))
}
