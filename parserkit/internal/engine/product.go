package engine

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Weights are the exponents of the experts in their product. The voters give the mean logarithm of an edge's
// posterior, as in the max-rule decoder. The span models that proposed it give its Conditional and its Posterior.
type Weights [weightCount]float32

const (
	votersOnSplits = iota
	votersOnChains
	votersOnTags
	conditionalOnSplits
	conditionalOnChains
	conditionalOnTags
	posteriorOnSplits
	posteriorOnChains
	// perPhrase trades precision against recall.
	perPhrase
	weightCount
)

// SpanModelAsItIs gives the span model's own distribution over trees.
var SpanModelAsItIs = Weights{conditionalOnSplits: 1, conditionalOnChains: 1, conditionalOnTags: 1}

func startingWeights(spans, voters bool) Weights {
	switch {
	case !spans:
		return Weights{votersOnSplits: 0.4, votersOnChains: 0.2, votersOnTags: 0.5}
	case !voters:
		return Weights{conditionalOnSplits: 0.8, conditionalOnChains: 0.8, conditionalOnTags: 0.8}
	}
	return Weights{
		votersOnSplits: 0.1, votersOnChains: 0.05, votersOnTags: 0.3,
		conditionalOnSplits: 0.4, conditionalOnChains: 0.5, conditionalOnTags: 0.4,
	}
}

// smoothing is added to every posterior, so that no one expert can veto an edge.
const smoothing = 1e-4

// Opinions is a sentence's forest with every expert's opinion of it.
type Opinions struct {
	Forest   chart.Forest
	Brackets chart.Brackets
	// Posteriors has a list for each voter, with a value for each edge.
	Posteriors [][]float32
	// Unknown says, for each word, whether training never saw it.
	Unknown []bool

	logs []logPosteriors
}

type logPosteriors struct{ voters, proposer float32 }

// index follows the last change to the forest.
func (o *Opinions) index() {
	o.Brackets.Index(&o.Forest)
	o.logs = kernel.Zeroed(o.logs, len(o.Forest.Edges))
	for e := range o.logs {
		for _, posteriors := range o.Posteriors {
			o.logs[e].voters += chart.Log(posteriors[e]+smoothing) / float32(len(o.Posteriors))
		}
		o.logs[e].proposer = chart.Log(o.Forest.Edges[e].Posterior + 1e-9)
	}
}

// Clone returns a copy that outlives the parser's next sentence.
func (o *Opinions) Clone() *Opinions {
	clone := &Opinions{Unknown: slices.Clone(o.Unknown)}
	clone.Forest.CopyFrom(&o.Forest)
	for _, posteriors := range o.Posteriors {
		clone.Posteriors = append(clone.Posteriors, slices.Clone(posteriors))
	}
	clone.index()
	return clone
}

// Product is the opinions under some weights: a distribution over the forest's trees.
type Product struct {
	*Opinions
	// Marginals holds the probability of each bracket.
	Marginals []float32

	scores, edgeMarginals []float32
	logTotal              float64
	decoder               chart.Decoder
	summary               summary
	gains                 []float32
	derivation            chart.Derivation
	tree                  []int32
}

// Combine weighs the opinions.
func (p *Product) Combine(o *Opinions, w *Weights) {
	p.Opinions = o
	p.scores, p.edgeMarginals = kernel.Resized(p.scores, len(o.logs)), kernel.Resized(p.edgeMarginals, len(o.logs))
	for e, v := range o.logs {
		edge := &o.Forest.Edges[e]
		p.scores[e] = w.onVoters(edge.Kind) * v.voters
		switch edge.Kind {
		case chart.Word:
			p.scores[e] += w[conditionalOnTags] * edge.Conditional
		case chart.Binary:
			p.scores[e] += w[conditionalOnSplits]*edge.Conditional + w[posteriorOnSplits]*v.proposer
		case chart.Same, chart.Unary:
			p.scores[e] += w[conditionalOnChains]*edge.Conditional + w[posteriorOnChains]*v.proposer +
				w[perPhrase]*float32(len(o.Brackets.Of(int32(e))))
		case chart.Top:
		}
	}
	p.logTotal = p.decoder.Marginals(p.edgeMarginals, &o.Forest, p.scores)
	p.Marginals = o.Brackets.Sum(p.Marginals, p.edgeMarginals)
	p.summary.gathered = false
}

func (w *Weights) onVoters(kind chart.Kind) float32 {
	switch kind {
	case chart.Word:
		return w[votersOnTags]
	case chart.Binary:
		return w[votersOnSplits]
	default:
		return w[votersOnChains]
	}
}
