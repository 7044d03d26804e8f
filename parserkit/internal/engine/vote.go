package engine

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Weights are the exponents of the experts in their product. The grammars give the logarithm of an
// edge's posterior, as in the max-rule decoder; the span model gives those of its choice and its belief.
type Weights [weightCount]float32

const (
	grammarsOnSplits = iota
	grammarsOnChains
	grammarsOnTags
	choiceOfSplits
	choiceOfChains
	choiceOfTags
	beliefInSplits
	beliefInChains
	// perPhrase trades precision against recall.
	perPhrase
	weightCount
)

// SpanModelAsItIs gives the span model's own distribution over trees.
var SpanModelAsItIs = Weights{choiceOfSplits: 1, choiceOfChains: 1, choiceOfTags: 1}

func startingWeights(spans, grammars bool) Weights {
	switch {
	case !spans:
		return Weights{grammarsOnSplits: 0.4, grammarsOnChains: 0.2, grammarsOnTags: 0.5}
	case !grammars:
		return Weights{choiceOfSplits: 0.8, choiceOfChains: 0.8, choiceOfTags: 0.8}
	}
	return Weights{
		grammarsOnSplits: 0.1, grammarsOnChains: 0.05, grammarsOnTags: 0.3,
		choiceOfSplits: 0.4, choiceOfChains: 0.5, choiceOfTags: 0.4,
	}
}

// doubt is added to every posterior, so that no one grammar can veto an edge.
const doubt = 1e-4

// Ballot is a sentence's forest with every expert's opinion of it.
type Ballot struct {
	Forest   chart.Forest
	Brackets chart.Brackets
	// Posteriors has a list for each grammar, with a value for each edge.
	Posteriors [][]float32
	// Unknown says, for each word, whether training never saw it.
	Unknown []bool

	votes []vote
}

type vote struct{ grammars, belief float32 }

// close follows the last change to the forest.
func (b *Ballot) close() {
	b.Brackets.Index(&b.Forest)
	b.votes = kernel.Zeroed(b.votes, len(b.Forest.Edges))
	for e := range b.votes {
		for _, posteriors := range b.Posteriors {
			b.votes[e].grammars += chart.Log(posteriors[e]+doubt) / float32(len(b.Posteriors))
		}
		b.votes[e].belief = chart.Log(b.Forest.Edges[e].Belief + 1e-9)
	}
}

// Clone returns a copy that outlives the parser's next sentence.
func (b *Ballot) Clone() *Ballot {
	clone := &Ballot{Unknown: append([]bool(nil), b.Unknown...)}
	clone.Forest.CopyFrom(&b.Forest)
	for _, posteriors := range b.Posteriors {
		clone.Posteriors = append(clone.Posteriors, append([]float32(nil), posteriors...))
	}
	clone.close()
	return clone
}

// Tally is the outcome of a ballot under some weights: a distribution over the forest's trees.
type Tally struct {
	*Ballot
	// Marginals holds the probability of each bracket.
	Marginals []float32

	scores, edgeMarginals []float32
	logTotal              float64
	decoder               chart.Decoder
	opinions              opinions
	gains                 []float32
	derivation            chart.Derivation
	tree                  []int32
}

// Count weighs the votes.
func (t *Tally) Count(b *Ballot, w *Weights) {
	t.Ballot = b
	t.scores, t.edgeMarginals = kernel.Resized(t.scores, len(b.votes)), kernel.Resized(t.edgeMarginals, len(b.votes))
	for e, v := range b.votes {
		edge := &b.Forest.Edges[e]
		t.scores[e] = w.onGrammars(edge.Kind) * v.grammars
		switch edge.Kind {
		case chart.Word:
			t.scores[e] += w[choiceOfTags] * edge.Choice
		case chart.Binary:
			t.scores[e] += w[choiceOfSplits]*edge.Choice + w[beliefInSplits]*v.belief
		case chart.Same, chart.Unary:
			t.scores[e] += w[choiceOfChains]*edge.Choice + w[beliefInChains]*v.belief + w[perPhrase]*float32(len(b.Brackets.Of(int32(e))))
		case chart.Top:
		}
	}
	t.logTotal = t.decoder.Marginals(t.edgeMarginals, &b.Forest, t.scores)
	t.Marginals = b.Brackets.Sum(t.Marginals, t.edgeMarginals)
	t.opinions.gathered = false
}

func (w *Weights) onGrammars(kind chart.Kind) float32 {
	switch kind {
	case chart.Word:
		return w[grammarsOnTags]
	case chart.Binary:
		return w[grammarsOnSplits]
	default:
		return w[grammarsOnChains]
	}
}
