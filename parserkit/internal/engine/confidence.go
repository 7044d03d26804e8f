package engine

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Signals is what is known about the chance that a bracket is right. Probabilities are log-odds.
type Signals [signalCount]float32

const (
	constant = iota
	product
	// squashed is a probability as it is, which lets the fit trust near-certainty more or less than the middle
	// of the range. It is the span model's, which carries the most weight, or else the product's.
	squashed
	spanModel
	meanGrammar
	mostDoubtfulGrammar
	unknownInSentence
	unknownAtEdges
	logWidth
	sentenceDoubt
	signalCount
)

// Calibration is the weights of a logistic regression on Signals.
type Calibration Signals

var uncalibrated = Calibration{product: 0.8}

// Probability applies the calibration.
func (c *Calibration) Probability(s *Signals) float32 {
	return 1 / (1 + chart.Exp(min(-kernel.Dot(c[:], s[:]), 30)))
}

// opinions holds each expert's probability of each bracket, and what the brackets of a sentence share.
type opinions struct {
	gathered                bool
	spanModel, mean, lowest []float32
	edges, oneGrammar       []float32
	unknownShare, doubt     float32
}

func (t *Tally) gather() {
	o := &t.opinions
	o.gathered, o.edges, o.unknownShare, o.doubt = true, o.edges[:0], 0, 0
	for i := range t.Forest.Edges {
		o.edges = append(o.edges, t.Forest.Edges[i].Belief)
	}
	o.spanModel, o.mean = t.Brackets.Sum(o.spanModel, o.edges), kernel.Zeroed(o.mean, len(t.Marginals))
	o.lowest = append(o.lowest[:0], t.Marginals...)
	for _, posteriors := range t.Posteriors {
		o.oneGrammar = t.Brackets.Sum(o.oneGrammar, posteriors)
		kernel.AddScaled(o.mean, o.oneGrammar, 1/float32(len(t.Posteriors)))
		for b, p := range o.oneGrammar {
			o.lowest[b] = min(o.lowest[b], p)
		}
	}
	for _, unknown := range t.Unknown {
		o.unknownShare += indicator(unknown) / float32(len(t.Unknown))
	}
	for _, p := range t.Marginals {
		o.doubt += p * (1 - p) / float32(len(t.Unknown))
	}
}

func indicator(b bool) float32 {
	if b {
		return 1
	}
	return 0
}

func logOdds(p float32) float32 {
	const margin = 1e-3
	return chart.Log((p + margin) / (max(1-p, 0) + margin))
}

// Signals gathers what is known about a bracket.
func (t *Tally) Signals(bracket int32) Signals {
	if !t.opinions.gathered {
		t.gather()
	}
	o, span := &t.opinions, t.Brackets.All[bracket]
	s := Signals{
		constant: 1, product: logOdds(t.Marginals[bracket]), squashed: 4*t.Marginals[bracket] - 2,
		unknownInSentence: 4 * o.unknownShare, unknownAtEdges: indicator(t.Unknown[span.Start] || t.Unknown[span.End-1]),
		logWidth: chart.Log(float32(span.End - span.Start)), sentenceDoubt: 4 * o.doubt,
	}
	if o.spanModel[bracket] > 0 {
		s[spanModel], s[squashed] = logOdds(o.spanModel[bracket]), 4*o.spanModel[bracket]-2
	}
	if len(t.Posteriors) > 0 {
		s[meanGrammar], s[mostDoubtfulGrammar] = logOdds(o.mean[bracket]), logOdds(o.lowest[bracket])
	}
	return s
}

// confidence returns the calibrated probability that a bracket is right.
func (t *Tally) confidence(bracket int32, setting *Setting) float32 {
	signals := t.Signals(bracket)
	if t.IsTag(bracket) {
		return setting.Tags.Probability(&signals)
	}
	return setting.Phrases.Probability(&signals)
}
