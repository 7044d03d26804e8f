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
	// linear is a probability as it is, which lets the fit trust near-certainty more or less than the middle
	// of the range. It is the span model's, which carries the most weight, or else the product's.
	linear
	spanModel
	meanVoter
	lowestVoter
	unknownInSentence
	unknownAtEdges
	logWidth
	sentenceVariance
	signalCount
)

// Calibration is the weights of a logistic regression on Signals.
type Calibration Signals

var uncalibrated = Calibration{product: 0.8}

// Probability applies the calibration.
func (c *Calibration) Probability(s *Signals) float32 {
	return 1 / (1 + chart.Exp(min(-kernel.Dot(c[:], s[:]), 30)))
}

// summary holds each expert's probability of each bracket, and what the brackets of a sentence share.
type summary struct {
	gathered                bool
	spanModel, mean, lowest []float32
	edges, oneVoter         []float32
	unknownShare, variance  float32
}

func (p *Product) gather() {
	o := &p.summary
	o.gathered, o.edges, o.unknownShare, o.variance = true, o.edges[:0], 0, 0
	for i := range p.Forest.Edges {
		o.edges = append(o.edges, p.Forest.Edges[i].Posterior)
	}
	o.spanModel, o.mean = p.Brackets.Sum(o.spanModel, o.edges), kernel.Zeroed(o.mean, len(p.Marginals))
	o.lowest = append(o.lowest[:0], p.Marginals...)
	for _, posteriors := range p.Posteriors {
		o.oneVoter = p.Brackets.Sum(o.oneVoter, posteriors)
		kernel.AddScaled(o.mean, o.oneVoter, 1/float32(len(p.Posteriors)))
		for b, probability := range o.oneVoter {
			o.lowest[b] = min(o.lowest[b], probability)
		}
	}
	for _, unknown := range p.Unknown {
		o.unknownShare += indicator(unknown) / float32(len(p.Unknown))
	}
	for _, probability := range p.Marginals {
		o.variance += probability * (1 - probability) / float32(len(p.Unknown))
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
func (p *Product) Signals(bracket int32) Signals {
	if !p.summary.gathered {
		p.gather()
	}
	o, span := &p.summary, p.Brackets.All[bracket]
	s := Signals{
		constant: 1, product: logOdds(p.Marginals[bracket]), linear: 4*p.Marginals[bracket] - 2,
		unknownInSentence: 4 * o.unknownShare, unknownAtEdges: indicator(p.Unknown[span.Start] || p.Unknown[span.End-1]),
		logWidth: chart.Log(float32(span.End - span.Start)), sentenceVariance: 4 * o.variance,
	}
	if o.spanModel[bracket] > 0 {
		s[spanModel], s[linear] = logOdds(o.spanModel[bracket]), 4*o.spanModel[bracket]-2
	}
	if len(p.Posteriors) > 0 {
		s[meanVoter], s[lowestVoter] = logOdds(o.mean[bracket]), logOdds(o.lowest[bracket])
	}
	return s
}

// confidence returns the calibrated probability that a bracket of the last search is right.
func (p *Parser) confidence(bracket int32) float32 {
	signals := p.Signals(bracket)
	return p.calibrationOf(bracket).Probability(&signals) * (1 - p.Novelty(bracket))
}

func (p *Parser) calibrationOf(bracket int32) *Calibration {
	if p.IsTag(bracket) {
		return &p.setting.Tags
	}
	return &p.setting.Phrases
}
