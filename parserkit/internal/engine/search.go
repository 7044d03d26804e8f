package engine

import (
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// proposerInPruning is the span model's say, beside the other experts', in which edges stay.
const proposerInPruning = 0.1

// proposer builds the first forest. It reads a batch, opens one sentence at a time, and proposes for it any number of times.
type proposer interface {
	read(batch [][]string)
	open(s *Sentence, index int, pins *chart.Pins) bool
	propose(f *chart.Forest, threshold float32) bool
}

// Parser holds the working memory for parsing with one model on one goroutine.
// Read takes a batch, Open turns to a sentence of it, and Search leaves the Product to read trees from.
type Parser struct {
	Product
	// Longest is the most words of a sentence so far, which is what the memory has grown to fit.
	Longest int

	model   *Model
	spans   spanProposer
	coarse  coarseProposer
	experts map[string]Expert

	setting  *Setting
	proposer proposer
	voters   []Expert
	batch    [][]string
	index    int
	sentence Sentence
	opinions Opinions
	// posteriors is the memory behind the opinions' lists.
	posteriors [][]float32
}

// NewParser returns a parser for the model.
func NewParser(m *Model) *Parser {
	p := &Parser{model: m, spans: spanProposer{model: m}, experts: map[string]Expert{}}
	p.sentence.model, p.sentence.Forest = m, &p.opinions.Forest
	return p
}

// Read takes the look-up forms of a batch of sentences, longest first and none empty. It builds what the setting needs.
func (p *Parser) Read(batch [][]string, setting *Setting) {
	p.setting, p.batch, p.Longest = setting, batch, max(p.Longest, len(batch[0]))
	p.proposer, p.spans.models, p.voters = &p.spans, p.spans.models[:0], p.voters[:0]
	for _, name := range setting.Parts {
		if part, ok := p.model.Part(name).(SpanModel); ok && len(p.voters) == 0 {
			p.spans.models = append(p.spans.models, part.Model)
			continue
		}
		if part, ok := p.model.Part(name).(ExpertPart); ok && p.experts[name] == nil {
			p.experts[name] = part.NewExpert(p.model)
		}
		if p.voters = append(p.voters, p.experts[name]); len(p.posteriors) < len(p.voters) {
			p.posteriors = append(p.posteriors, nil)
		}
	}
	if len(p.spans.models) == 0 {
		p.proposer, p.coarse.projections = &p.coarse, p.model.projections()
	}
	p.proposer.read(batch)
}

// Open turns to one sentence of the batch. It reports false if the grammar cannot parse it,
// which a span model rules out.
func (p *Parser) Open(index int, pins *chart.Pins) bool {
	s := &p.sentence
	p.index, s.Forms, s.words, s.tagWeights.Rows, p.opinions.Unknown = index, p.batch[index], s.words[:0], 0, p.opinions.Unknown[:0]
	for _, form := range s.Forms {
		p.opinions.Unknown = append(p.opinions.Unknown, p.model.Scheme.Lookup(form) == xbar.None)
	}
	return p.proposer.open(s, index, pins)
}

// Search builds the open sentence's forest, asks the experts, and combines their opinions.
// It reports false if there is no tree, or if the deadline, which may be zero, has passed.
func (p *Parser) Search(deadline time.Time) bool { return p.search(p.setting.Thresholds, deadline) }

func (p *Parser) search(thresholds []float32, deadline time.Time) bool {
	late := func() bool { return !deadline.IsZero() && time.Now().After(deadline) }
	o := &p.opinions
	if late() || !p.proposer.propose(&o.Forest, thresholds[0]) {
		return false
	}
	// The finer projections only prune: each opinion takes the place of the one before.
	var pruners []Expert
	if p.proposer == &p.coarse {
		pruners = p.coarse.finer
	}
	o.Posteriors, p.sentence.evidence = p.posteriors[:0], p.sentence.evidence[:0]
	for pass := range len(pruners) + len(p.voters) {
		if late() {
			return false
		}
		voter := max(pass-len(pruners), 0)
		expert := p.voters[voter]
		if pass < len(pruners) {
			expert = pruners[pass]
		}
		p.posteriors[voter], o.Posteriors = kernel.Resized(p.posteriors[voter], len(o.Forest.Edges)), p.posteriors[:voter+1]
		if expert.Posteriors(p.posteriors[voter], &p.sentence); pass+1 < len(thresholds) {
			p.prune(thresholds[pass+1])
		}
	}
	o.index()
	p.Combine(o, &p.setting.Weights)
	return true
}

// prune drops the edges that the experts so far, between them, find unlikely. It keeps the tree
// that they like best, so the forest never runs empty.
func (p *Parser) prune(threshold float32) {
	f, voters, evidence := &p.opinions.Forest, p.opinions.Posteriors, p.sentence.evidence
	p.gains, p.scores = kernel.Zeroed(p.gains, len(f.Edges)), kernel.Resized(p.scores, len(f.Edges))
	for _, posteriors := range voters {
		kernel.AddScaled(p.gains, posteriors, 1/float32(len(voters)))
	}
	for e := range p.gains {
		p.gains[e] += proposerInPruning * f.Edges[e].Posterior
		p.scores[e] = chart.Log(p.gains[e])
	}
	p.derivation = p.decoder.Best(p.derivation[:0], f, p.scores)
	for _, e := range p.derivation {
		p.gains[e] = 1
	}
	f.Prune(func(e int32) bool { return p.gains[e] >= threshold }, func(from, to int32) {
		if len(evidence) > 0 {
			evidence[to] = evidence[from]
		}
		for _, posteriors := range voters {
			posteriors[to] = posteriors[from]
		}
	})
	for i := range voters {
		voters[i] = voters[i][:len(f.Edges)]
	}
}

// Tree returns the brackets of the tree that the decoder picks from the last search, parents first.
func (p *Parser) Tree(decoder Decoder) []int32 {
	for _, voter := range p.voters {
		if grammar, ok := voter.(grammarExpert); ok && decoder == Viterbi {
			return p.Brackets.AppendTree(nil, chart.Viterbi(&p.Forest, grammar.Grammar, p.sentence.evidence))
		}
	}
	return p.Choose(decoder, &p.setting.Weights)
}

// WidenFor returns the k likeliest trees of the last search. While there are fewer, it searches
// again with less pruning. It returns nil if the deadline passes.
func (p *Parser) WidenFor(k int, deadline time.Time) []Ranked {
	const step, loosest = 30, 1e-8
	trees := p.KBest(k)
	for thresholds := slices.Clone(p.setting.Thresholds); len(trees) < k && slices.Max(thresholds) > loosest; {
		if kernel.ScaleFloor(thresholds, 1.0/step, loosest); !p.search(thresholds, deadline) {
			return nil
		}
		trees = p.KBest(k)
	}
	return trees
}
