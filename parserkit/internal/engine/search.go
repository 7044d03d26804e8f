package engine

import (
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const (
	// The span model's tags count as this many occurrences of a word, beside those in the lexicon.
	// So they decide for rare and unknown words, and little for common ones.
	tagOccurrences = 20
	// guidance is the exponent with which the span model's choices weigh the grammars' edges.
	guidance = 0.25
	// beliefInPruning is the span model's say, beside the grammars', in which edges stay.
	beliefInPruning = 0.1
)

// Parser holds the working memory for parsing with one model on one goroutine.
type Parser struct {
	Tally
	model  *Model
	ballot Ballot

	setting    *Setting
	spanModels []*spanmodel.Model
	// reader is nil without a span model. reading is where the open sentence was read.
	reader   *spanmodel.Reader
	rereader spanmodel.Reader
	reading  reading
	// functions has read the batch with the quick span model, the only one that learns function tags.
	functions   *spanmodel.Reader
	quickReader spanmodel.Reader
	proposer    chart.Proposer
	coarse      chart.CoarseChart
	chart       chart.InsideOutside
	batch       [][]string
	sentence    int

	words      []latent.Word
	tagWeights kernel.Matrix
	evidence   []chart.Evidence
	// posteriors is the memory behind the ballot's lists, and one more for a coarse pass.
	posteriors [][]float32
}

// NewParser returns a parser for the model.
func NewParser(m *Model) *Parser {
	p := &Parser{model: m, posteriors: make([][]float32, len(m.Stored)+1)}
	if len(m.Spans) > 0 {
		p.reader = &spanmodel.Reader{}
	}
	return p
}

// Read takes the look-up forms of a batch of sentences, longest first and none empty.
func (p *Parser) Read(batch [][]string, setting *Setting) {
	if p.batch = batch; p.reader != nil {
		p.spanModels = p.model.Spans[setting.FirstSpans:setting.EndSpans]
		p.reader.Read(p.spanModels, batch)
		if p.functions = p.reader; setting.FirstSpans > 0 && len(p.model.Scheme.Functions) > 1 {
			p.functions = &p.quickReader
			p.functions.Read(p.model.Spans[:1], batch)
		}
	}
}

// Open turns to one sentence of the batch. It reports false if the grammar cannot parse it,
// which a span model rules out.
func (p *Parser) Open(sentence int, pins *chart.Pins) bool {
	forms := p.batch[sentence]
	p.sentence, p.words, p.ballot.Unknown = sentence, p.words[:0], p.ballot.Unknown[:0]
	for _, form := range forms {
		p.ballot.Unknown = append(p.ballot.Unknown, p.model.Scheme.Lookup(form) == xbar.None)
	}
	if p.reader != nil {
		p.reading = p.readAsTagged(pins)
		p.proposer.Score(p.model.Scheme, p.reading.Reader, p.reading.sentence, len(forms), pins)
		return true
	}
	p.weighTags()
	return p.coarse.Score(p.model.ladder().coarsest, p.tagWeights, pins)
}

func (p *Parser) lookUpWords() {
	for _, form := range p.batch[p.sentence][len(p.words):] {
		p.words = append(p.words, p.model.lexicon().Lookup(form))
	}
}

// weighTags finds P(tag | word) / P(tag) from the lexicon alone.
func (p *Parser) weighTags() {
	p.lookUpWords()
	lexicon := p.model.lexicon()
	p.tagWeights.Resize(len(p.words), len(p.model.Scheme.Symbols))
	for i, word := range p.words {
		weights := p.tagWeights.Row(i)
		lexicon.TagDistribution(weights, word)
		for _, tag := range p.model.Scheme.Tags {
			weights[tag] = max(weights[tag], 1e-9) / lexicon.TagShare(tag)
		}
	}
}

// Search builds the open sentence's forest, lets the grammars vote, and counts the votes.
// It reports false if there is no tree, or if the deadline, which may be zero, has passed.
func (p *Parser) Search(setting *Setting, deadline time.Time) bool {
	late := func() bool { return !deadline.IsZero() && time.Now().After(deadline) }
	if late() || !p.propose(setting.Thresholds[0]) {
		return false
	}
	var rungs []*latent.Grammar
	if p.reader == nil {
		rungs = p.model.ladder().rungs
	}
	p.setting, p.ballot.Posteriors = setting, p.posteriors[:0]
	if setting.Grammars > 0 {
		p.gatherEvidence(p.reader != nil)
	}
	for pass := range len(rungs) + setting.Grammars {
		if late() {
			return false
		}
		voter := max(pass-len(rungs), 0)
		if pass < len(rungs) {
			p.pass(rungs[pass], voter)
		} else {
			p.pass(p.model.Grammar(voter), voter)
		}
		if pass+1 < len(setting.Thresholds) {
			p.prune(setting.Thresholds[pass+1])
		}
	}
	p.ballot.close()
	p.Count(&p.ballot, &setting.Weights)
	return true
}

// propose loosens the threshold for as long as it leaves no tree.
func (p *Parser) propose(threshold float32) bool {
	if p.reader != nil {
		p.proposer.Propose(&p.ballot.Forest, threshold)
		return true
	}
	const loosest = 1e-9
	for ; threshold > loosest; threshold /= 10 {
		if p.coarse.Propose(&p.ballot.Forest, threshold) {
			return true
		}
	}
	return false
}

func (p *Parser) gatherEvidence(fromSpanModel bool) {
	p.lookUpWords()
	f, lexicon := &p.ballot.Forest, p.model.lexicon()
	p.evidence = kernel.Resized(p.evidence, len(f.Edges))
	for _, node := range f.Nodes {
		for e := node.First; e < node.Last; e++ {
			edge, evidence := &f.Edges[e], chart.Evidence{Weight: 1}
			if edge.Kind == chart.Word {
				word := p.words[node.Start]
				if evidence.Source = lexicon.Source(word, node.Symbol); fromSpanModel {
					share := (lexicon.TagCount(word, node.Symbol) + tagOccurrences*edge.Belief) / (lexicon.Count(word) + tagOccurrences)
					evidence.Weight = max(share, 1e-9) / lexicon.TagShare(node.Symbol)
				} else {
					evidence.Weight = p.tagWeights.Row(int(node.Start))[node.Symbol]
				}
			} else if fromSpanModel {
				evidence.Weight = chart.Exp(max(guidance*edge.Choice, -10))
			}
			p.evidence[e] = evidence
		}
	}
}

// pass finds the posteriors under a grammar, as those of the given voter.
func (p *Parser) pass(g *latent.Grammar, voter int) {
	f := &p.ballot.Forest
	p.posteriors[voter] = kernel.Resized(p.posteriors[voter], len(f.Edges))
	p.chart.Inside(f, g, p.evidence)
	p.chart.Outside(p.posteriors[voter])
	p.ballot.Posteriors = p.posteriors[:voter+1]
}

// prune drops the edges that the experts so far, between them, find unlikely. It keeps the tree
// that they like best, so the forest never runs empty.
func (p *Parser) prune(threshold float32) {
	f, voters := &p.ballot.Forest, p.ballot.Posteriors
	p.gains, p.scores = kernel.Zeroed(p.gains, len(f.Edges)), kernel.Resized(p.scores, len(f.Edges))
	for _, posteriors := range voters {
		kernel.AddScaled(p.gains, posteriors, 1/float32(len(voters)))
	}
	for e := range p.gains {
		p.gains[e] += beliefInPruning * f.Edges[e].Belief
		p.scores[e] = chart.Log(p.gains[e])
	}
	p.derivation = p.decoder.Best(p.derivation[:0], f, p.scores)
	for _, e := range p.derivation {
		p.gains[e] = 1
	}
	f.Prune(func(e int32) bool { return p.gains[e] >= threshold }, func(from, to int32) {
		p.evidence[to] = p.evidence[from]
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
	if decoder == Viterbi && p.setting.Grammars > 0 {
		return p.Brackets.AppendTree(nil, chart.Viterbi(&p.Forest, p.model.Grammar(0), p.evidence))
	}
	return p.Choose(decoder, &p.setting.Weights)
}

// WidenFor returns the k likeliest trees of the last search. While there are fewer, it searches
// again with less pruning. It returns nil if the deadline passes.
func (p *Parser) WidenFor(k int, setting *Setting, deadline time.Time) []Ranked {
	const step, loosest = 30, 1e-8
	trees, wider := p.KBest(k), *setting
	for wider.Thresholds = slices.Clone(setting.Thresholds); len(trees) < k && slices.Max(wider.Thresholds) > loosest; {
		kernel.ScaleFloor(wider.Thresholds, 1.0/step, loosest)
		if !p.Search(&wider, deadline) {
			return nil
		}
		trees = p.KBest(k)
	}
	return trees
}

// LogLikelihood returns the logarithm of the probability that the first grammar gives the words,
// summed over the trees of the last search. Tree cannot follow it.
func (p *Parser) LogLikelihood() float64 {
	p.weighTags()
	p.gatherEvidence(false)
	logLikelihood := p.chart.Inside(&p.Forest, p.model.Grammar(0), p.evidence)
	for _, word := range p.words {
		logLikelihood += p.model.lexicon().LogShare(word)
	}
	return logLikelihood
}
