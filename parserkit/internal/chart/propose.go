package chart

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/head"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// A forest may grow to these sizes for each word. Past them its threshold rises, so that text
// about which the span model has no idea cannot stall the parser.
const (
	spansPerWord = 40
	edgesPerWord = 600
)

// Proposer builds forests from the span model. Every forest has the model's own likeliest tree,
// whether or not the grammar has its rules. So no threshold can leave it empty.
type Proposer struct {
	scheme     *xbar.Scheme
	forest     *Forest
	scorer     *spanmodel.Scorer
	sentence   int
	pins       *Pins
	bracketing head.Bracketing
	words      int32
	threshold  float32

	// middles holds the best tree's split of each of its spans, by width and start.
	middles []int32
	spans   []xbar.Span
	tops    spanTops
	// For each node: the probability of its symbol given its span, and whether it is in the best tree.
	shares     []float32
	inBestTree []bool

	tags     []float32
	analyses []analysis
	splits   []split
}

// analysis is a chain over a span, with its tag if the span is one word.
type analysis struct {
	top, bottom xbar.Symbol
	chain       int32
	share       float32
	conditional float32
	best        bool
	bottomNode  int32
}

type split struct {
	left, right            nodeRange
	conditional, posterior float32
	best                   bool
}

// Score finds the marginals of a sentence that the scorer has read.
func (p *Proposer) Score(scheme *xbar.Scheme, scorer *spanmodel.Scorer, sentence, words int, pins *Pins) {
	p.scheme = scheme
	p.scorer, p.sentence, p.words, p.pins = scorer, sentence, int32(words), pins
	scorer.ScoreSpans(sentence, &p.bracketing)
	if len(pins.Spans) > 0 {
		p.applyPins()
	}
	p.bracketing.Solve()
	p.middles = kernel.Zeroed(p.middles, (words+1)*words)
	p.markBestTree(0, p.words)
}

// applyPins closes the spans that cross a pin, and weighs a pinned one by the chains that are left to it.
func (p *Proposer) applyPins() {
	for width := int32(2); width < p.words; width++ {
		scores := p.bracketing.Scores(int(width))
		for start := range int32(len(scores)) {
			if end := start + width; p.pins.crosses(start, end) {
				scores[start] = head.Closed
			} else if p.pins.touches(start, end) {
				p.spans = append(p.spans[:0], xbar.Span{Start: start, End: end})
				scores[start] += Log(p.restrict(start, end, p.scorer.Chains(p.sentence, p.spans).Row(0)))
			}
		}
	}
}

func (p *Proposer) middle(start, end int32) *int32 { return &p.middles[(end-start)*p.words+start] }

func (p *Proposer) markBestTree(start, end int32) {
	if end-start == 1 {
		*p.middle(start, end) = end
		return
	}
	middle := int32(p.bracketing.LikeliestSplit(int(start), int(end)))
	*p.middle(start, end) = middle
	p.markBestTree(start, middle)
	p.markBestTree(middle, end)
}

// Propose fills the forest with the edges of the scored sentence whose posterior reaches the threshold.
func (p *Proposer) Propose(f *Forest, threshold float32) {
	p.forest = f
	for p.threshold = threshold; !p.build(); {
		p.threshold *= 4
	}
	f.trim()
}

// build reports false if the forest would be too large.
func (p *Proposer) build() bool {
	f, scheme := p.forest, p.scheme
	f.Reset(scheme)
	p.spans, p.shares, p.inBestTree = p.spans[:0], p.shares[:0], p.inBestTree[:0]
	for width := int32(1); width <= p.words; width++ {
		for i, marginal := range p.bracketing.Marginals(int(width)) {
			if start := int32(i); marginal >= p.threshold || *p.middle(start, start+width) != 0 {
				p.spans = append(p.spans, xbar.Span{Start: start, End: start + width})
			}
		}
	}
	if len(p.spans) > spansPerWord*int(p.words) {
		return false
	}
	p.tops.reset(int(p.words))
	const spansAtOnce = 192
	for spans := range slices.Chunk(p.spans, spansAtOnce) {
		chains := p.scorer.Chains(p.sentence, spans)
		for i, span := range spans {
			p.addSpan(span.Start, span.End, chains.Row(i))
		}
		if len(f.Edges) > edgesPerWord*int(p.words) {
			return false
		}
	}
	whole := *p.tops.at(0, p.words)
	for node := whole.first; node < whole.last; node++ {
		rule := scheme.RuleIndex(xbar.Rule{Parent: xbar.Root, Left: f.Nodes[node].Symbol, Right: xbar.None})
		f.Edges = append(f.Edges, Edge{Kind: Top, Left: node, Right: xbar.None, Rule: rule, Posterior: p.shares[node]})
	}
	f.closeNode(xbar.Root, 0, p.words)
	return true
}

func (p *Proposer) addSpan(start, end int32, chains []float32) {
	marginal := min(1, p.bracketing.Marginals(int(end - start))[start])
	p.analyse(start, end, marginal, chains)
	if end-start > 1 {
		p.findSplits(start, end, marginal)
	}
	p.eachGroup(func(a *analysis) xbar.Symbol { return a.bottom }, func(symbol xbar.Symbol, share float32, best bool) {
		if end-start == 1 {
			posterior := p.tags[slices.Index(p.scheme.Tags, symbol)]
			p.forest.Edges = append(p.forest.Edges,
				Edge{Kind: Word, Left: xbar.None, Right: xbar.None, Rule: xbar.None, Conditional: Log(posterior), Posterior: posterior})
		} else {
			p.addBinaryEdges(symbol, share, best)
		}
		node := p.closeNode(symbol, start, end, share, best)
		for i := range p.analyses {
			if p.analyses[i].bottom == symbol {
				p.analyses[i].bottomNode = node
			}
		}
	})
	tops := p.tops.at(start, end)
	tops.first = int32(len(p.forest.Nodes))
	p.eachGroup(func(a *analysis) xbar.Symbol { return a.top }, func(symbol xbar.Symbol, share float32, best bool) {
		for _, a := range p.analyses {
			if a.top == symbol && a.bottomNode != xbar.None {
				p.addChainEdge(a, marginal)
			}
		}
		p.closeNode(symbol, start, end, share, best)
	})
	tops.last = int32(len(p.forest.Nodes))
}

func (p *Proposer) closeNode(symbol xbar.Symbol, start, end int32, share float32, best bool) int32 {
	node := p.forest.closeNode(symbol, start, end)
	if node != xbar.None {
		p.shares, p.inBestTree = append(p.shares, share), append(p.inBestTree, best)
	}
	return node
}

// eachGroup visits each symbol that the analyses have in one place, with their total share.
func (p *Proposer) eachGroup(place func(*analysis) xbar.Symbol, visit func(symbol xbar.Symbol, share float32, best bool)) {
	for i := range p.analyses {
		symbol, share, best, first := place(&p.analyses[i]), float32(0), false, true
		for j := 0; j < len(p.analyses) && first; j++ {
			if a := &p.analyses[j]; place(a) == symbol {
				share, best, first = share+a.share, best || a.best, j >= i
			}
		}
		if first {
			visit(symbol, share, best)
		}
	}
}

func (p *Proposer) addChainEdge(a analysis, marginal float32) {
	edge := Edge{Kind: Same, Left: a.bottomNode, Right: xbar.None, Rule: xbar.None, Chain: a.chain}
	edge.Conditional, edge.Posterior = a.conditional, marginal*a.share
	if scheme := p.scheme; a.top != a.bottom || len(scheme.Chains[a.chain]) > 1 {
		edge.Kind, edge.Rule = Unary, scheme.RuleIndex(xbar.Rule{Parent: a.top, Left: a.bottom, Right: xbar.None, Chain: a.chain})
	}
	p.forest.Edges = append(p.forest.Edges, edge)
}

func (p *Proposer) findSplits(start, end int32, marginal float32) {
	p.splits = p.splits[:0]
	for middle := start + 1; middle < end; middle++ {
		left := *p.tops.at(start, middle)
		if left.first == left.last {
			continue
		}
		if right := *p.tops.at(middle, end); right.first < right.last {
			conditional := p.bracketing.LogSplit(int(start), int(middle), int(end))
			p.splits = append(p.splits, split{left, right, conditional, marginal * Exp(conditional), middle == *p.middle(start, end)})
		}
	}
}

func (p *Proposer) addBinaryEdges(parent xbar.Symbol, share float32, best bool) {
	f := p.forest
	for _, s := range p.splits {
		for left := s.left.first; left < s.left.last; left++ {
			for right := s.right.first; right < s.right.last; right++ {
				posterior := s.posterior * share * p.shares[left] * p.shares[right]
				needed := best && s.best && p.inBestTree[left] && p.inBestTree[right]
				if posterior < p.threshold*edgeRatio && !needed {
					continue
				}
				rule := xbar.Rule{Parent: parent, Left: f.Nodes[left].Symbol, Right: f.Nodes[right].Symbol}
				if needed || f.Scheme.Fits(parent, rule.Left, rule.Right) {
					f.Edges = append(f.Edges,
						Edge{Kind: Binary, Left: left, Right: right, Rule: f.Scheme.RuleIndex(rule), Conditional: s.conditional, Posterior: posterior})
				}
			}
		}
	}
}
