package chart

import (
	"cmp"
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// CoarseGrammar is an X-bar grammar laid out for the whole chart. Its symbols have slots: phrases
// first, then partial phrases, then tags. Two spans of several words each can only meet as one of the
// first two kinds and one of the first, so most splits take a small corner of the table of pairs.
type CoarseGrammar struct {
	grammar                 *latent.Grammar
	slots                   []int32
	symbols                 []xbar.Symbol
	phrases, nonTags, width int
	// binary is grouped by the left child's slot, and unary by the parent's.
	binary [][]pairRule
	unary  [][]chainRule
	root   []float32
	// same holds the chain that each slot shows when no unary rule tops it.
	same []int32
}

type pairRule struct {
	parent, right int32
	probability   float32
}

type chainRule struct {
	child, rule int32
	probability float32
}

// NewCoarseGrammar lays out a grammar whose symbols are unsplit.
func NewCoarseGrammar(g *latent.Grammar) *CoarseGrammar {
	scheme, count := g.Scheme, len(g.Scheme.Symbols)
	c := &CoarseGrammar{
		grammar: g, slots: make([]int32, count), width: kernel.PadPanel(count), nonTags: count - len(scheme.Tags),
		binary: make([][]pairRule, count), unary: make([][]chainRule, count), same: make([]int32, count),
	}
	for symbol, label := range scheme.Symbols {
		if c.symbols = append(c.symbols, xbar.Symbol(symbol)); label.Kind == xbar.Phrase {
			c.phrases++
		}
	}
	slices.SortStableFunc(c.symbols, func(a, b xbar.Symbol) int { return cmp.Compare(scheme.Symbols[a].Kind, scheme.Symbols[b].Kind) })
	for slot, symbol := range c.symbols {
		c.slots[symbol] = int32(slot)
	}
	for i, chain := range scheme.Chains {
		if len(chain) == 1 {
			c.same[c.slots[chain[0]]] = int32(i)
		}
	}
	c.root = make([]float32, c.width)
	for i, rule := range scheme.Rules {
		parent, left, probability := c.slots[rule.Parent], c.slots[rule.Left], g.Rule(int32(i)).Data[0]
		switch {
		case rule.Right != xbar.None:
			c.binary[left] = append(c.binary[left], pairRule{parent, c.slots[rule.Right], probability})
		case rule.Chain == xbar.EmptyChain:
			c.root[left] = probability
		default:
			c.unary[parent] = append(c.unary[parent], chainRule{left, int32(i), probability})
		}
	}
	return c
}

// CoarseChart runs inside-outside over every span under a CoarseGrammar, scaled as in InsideOutside.
type CoarseChart struct {
	*CoarseGrammar
	pins  *Pins
	words int32
	// Each has a row for each span, by start and then by end.
	bottom, top, bottomOutside, topOutside kernel.Matrix
	exponents                              []int32

	pairs, rights kernel.Matrix
	leftSeen      []bool
	tops          spanTops
	bottomNodes   []int32
}

// empty is the exponent of a span that has no analysis. Two of them can be added without overflow.
const empty = math.MinInt32 / 4

func (c *CoarseChart) cell(start, end int32) int {
	return int(start*c.words - start*(start-1)/2 + end - start - 1)
}

// Score reports whether the sentence has a parse. The weights have a row for each word,
// with P(tag | word) / P(tag) for each symbol.
func (c *CoarseChart) Score(g *CoarseGrammar, weights kernel.Matrix, pins *Pins) bool {
	c.CoarseGrammar, c.pins, c.words = g, pins, int32(weights.Rows)
	cells := c.cell(c.words-1, c.words) + 1
	for _, m := range []*kernel.Matrix{&c.bottom, &c.top, &c.bottomOutside, &c.topOutside} {
		m.Reset(cells, g.width)
	}
	c.exponents = kernel.Resized(c.exponents, cells)
	c.pairs.Reset(len(g.symbols), g.width)
	c.leftSeen = kernel.Zeroed(c.leftSeen, len(g.symbols))
	for start := c.words - 1; start >= 0; start-- {
		for _, tag := range g.grammar.Scheme.Tags {
			if pinned := pins.tag(int(start)); pinned == xbar.None {
				c.bottom.Row(c.cell(start, start+1))[g.slots[tag]] = weights.Row(int(start))[tag]
			} else if pinned == tag {
				c.bottom.Row(c.cell(start, start+1))[g.slots[tag]] = 1
			}
		}
		c.closeSpan(start, start+1, 0)
		for end := start + 2; end <= c.words; end++ {
			c.closeSpan(start, end, c.insideSpan(start, end))
		}
	}
	whole := c.cell(0, c.words)
	total := kernel.Dot(c.top.Row(whole), g.root)
	if total == 0 {
		return false
	}
	kernel.AddScaled(c.topOutside.Row(whole), g.root, 1/total)
	for start := range c.words {
		for end := c.words; end > start; end-- {
			c.outsideSpan(start, end)
		}
	}
	return true
}

func (c *CoarseChart) splitExponent(start, middle, end int32) int32 {
	return c.exponents[c.cell(start, middle)] + c.exponents[c.cell(middle, end)]
}

// insideSpan sums the pairs of symbols over all splits first, so each rule is applied once a span.
// It returns the exponent of the span's bottom scores.
func (c *CoarseChart) insideSpan(start, end int32) int32 {
	exponent := int32(empty)
	for middle := start + 1; middle < end; middle++ {
		exponent = max(exponent, c.splitExponent(start, middle, end))
	}
	if exponent <= empty/2 || c.pins.crosses(start, end) {
		return empty
	}
	factor := func(middle int32) float32 {
		const lowest = -40
		if n := c.splitExponent(start, middle, end) - exponent; n > lowest {
			return power(n)
		}
		return 0
	}
	for middle := start + 1; middle < end; middle += max(1, end-start-2) {
		right, scale := c.top.Row(c.cell(middle, end)), factor(middle)
		for slot, score := range c.top.Row(c.cell(start, middle)) {
			if score > 0 {
				kernel.AddScaled(c.pairs.Row(slot), right, score*scale)
				c.leftSeen[slot] = true
			}
		}
	}
	if inner := int(end-start) - 3; inner > 0 {
		c.rights.Reset(inner, kernel.PadPanel(c.phrases))
		for i := range inner {
			middle := start + 2 + int32(i)
			kernel.AddScaled(c.rights.Row(i), c.top.Row(c.cell(middle, end)), factor(middle))
		}
		kernel.MulAddTransposed(c.pairs, c.top.RowRange(c.cell(start, start+2), inner).ColRange(0, c.nonTags), c.rights)
	}
	bottom := c.bottom.Row(c.cell(start, end))
	for left, rules := range c.binary {
		if pairs := c.pairs.Row(left); left < c.nonTags || c.leftSeen[left] {
			for _, rule := range rules {
				bottom[rule.parent] += rule.probability * pairs[rule.right]
			}
			clear(pairs)
			c.leftSeen[left] = false
		}
	}
	return exponent
}

// eachChain visits every way to top a span that the pins allow. A Same edge has no rule.
func (c *CoarseChart) eachChain(start, end int32, visit func(parent int, rule chainRule)) {
	scheme, pinned := c.grammar.Scheme, c.pins.touches(start, end)
	bottom := c.bottom.Row(c.cell(start, end))
	for parent, rules := range c.unary {
		if bottom[parent] > 0 && (!pinned || c.pins.allows(start, end, scheme.Phrases(c.same[parent]))) {
			visit(parent, chainRule{int32(parent), xbar.None, 1})
		}
		for _, rule := range rules {
			if bottom[rule.child] > 0 && (!pinned || c.pins.allows(start, end, scheme.Phrases(scheme.Rules[rule.rule].Chain))) {
				visit(parent, rule)
			}
		}
	}
}

func (c *CoarseChart) closeSpan(start, end, exponent int32) {
	cell := c.cell(start, end)
	bottom, top := c.bottom.Row(cell), c.top.Row(cell)
	c.eachChain(start, end, func(parent int, rule chainRule) { top[parent] += rule.probability * bottom[rule.child] })
	largest := kernel.Max(top)
	if largest < 1e-30 {
		clear(top)
		c.exponents[cell] = empty
		return
	}
	c.exponents[cell] = exponent + exponentOf(largest)
	kernel.Scale(bottom, power(-exponentOf(largest)))
	kernel.Scale(top, power(-exponentOf(largest)))
	for slot, score := range top {
		if score < 1e-12 {
			top[slot] = 0
		}
	}
}

// posterior returns the probability that the tree has the span.
func (c *CoarseChart) posterior(cell int) float32 {
	return kernel.Dot(c.top.Row(cell), c.topOutside.Row(cell))
}

func (c *CoarseChart) outsideSpan(start, end int32) {
	cell := c.cell(start, end)
	if c.posterior(cell) < negligible {
		return
	}
	top, bottom := c.topOutside.Row(cell), c.bottomOutside.Row(cell)
	c.eachChain(start, end, func(parent int, rule chainRule) { bottom[rule.child] += rule.probability * top[parent] })
	if end-start == 1 {
		return
	}
	first := c.top.Row(c.cell(start, start+1))
	for left, rules := range c.binary {
		if pairs := c.pairs.Row(left); left < c.nonTags || first[left] > 0 {
			for _, rule := range rules {
				pairs[rule.right] += rule.probability * bottom[rule.parent]
			}
		}
	}
	for middle := start + 1; middle < end; middle++ {
		left, right, rows, cols := c.cell(start, middle), c.cell(middle, end), c.nonTags, kernel.Pad(c.phrases)
		if middle == start+1 {
			rows = len(c.symbols)
		}
		if middle == end-1 {
			cols = c.width
		}
		factor := power(c.splitExponent(start, middle, end) - c.exponents[cell])
		kernel.MatVec(c.topOutside.Row(left)[:rows], c.pairs.Data, c.top.Row(right)[:cols], c.width, factor)
		kernel.VecMat(c.topOutside.Row(right)[:cols], c.top.Row(left)[:rows], c.pairs.Data, c.width, factor)
	}
	clear(c.pairs.Data)
}
