package engine

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
)

const (
	// The span model's tags count as this many occurrences of a word, beside those in the lexicon.
	// So they decide for rare and unknown words, and little for common ones.
	tagOccurrences = 20
	// guidance is the exponent with which the span model's conditional probabilities weigh the grammars' edges.
	guidance = 0.25
)

// grammarState is what the grammars share of a sentence: its words in the lexicon, the evidence for each edge, and a chart.
type grammarState struct {
	model *Model
	words []latent.Word
	// tagWeights has no rows while the tags are the span model's.
	tagWeights kernel.Matrix
	// evidence is empty until a grammar needs it.
	evidence []chart.Evidence
	chart    chart.InsideOutside
}

func (s *Sentence) lookUpWords() {
	for _, form := range s.Forms[len(s.words):] {
		s.words = append(s.words, s.model.lexicon().Lookup(form))
	}
}

// weighTags finds P(tag | word) / P(tag) from the lexicon alone.
func (s *Sentence) weighTags() {
	s.lookUpWords()
	lexicon := s.model.lexicon()
	s.tagWeights.Resize(len(s.words), len(s.model.Scheme.Symbols))
	for i, word := range s.words {
		weights := s.tagWeights.Row(i)
		lexicon.TagDistribution(weights, word)
		for _, tag := range s.model.Scheme.Tags {
			weights[tag] = max(weights[tag], 1e-9) / lexicon.TagShare(tag)
		}
	}
}

func (s *Sentence) gatherEvidence() {
	s.lookUpWords()
	f, lexicon, fromSpanModel := s.Forest, s.model.lexicon(), s.tagWeights.Rows == 0
	s.evidence = kernel.Resized(s.evidence, len(f.Edges))
	for _, node := range f.Nodes {
		for e := node.First; e < node.Last; e++ {
			edge, evidence := &f.Edges[e], chart.Evidence{Weight: 1}
			if edge.Kind == chart.Word {
				word := s.words[node.Start]
				if evidence.Source = lexicon.Source(word, node.Symbol); fromSpanModel {
					share := (lexicon.TagCount(word, node.Symbol) + tagOccurrences*edge.Posterior) / (lexicon.Count(word) + tagOccurrences)
					evidence.Weight = max(share, 1e-9) / lexicon.TagShare(node.Symbol)
				} else {
					evidence.Weight = s.tagWeights.Row(int(node.Start))[node.Symbol]
				}
			} else if fromSpanModel {
				evidence.Weight = chart.Exp(max(guidance*edge.Conditional, -10))
			}
			s.evidence[e] = evidence
		}
	}
}

// LogLikelihood returns the logarithm of the probability that the first grammar gives the words,
// summed over the trees of the last search. No other use of the sentence can follow it.
func (p *Parser) LogLikelihood() float64 {
	s := &p.sentence
	s.weighTags()
	s.gatherEvidence()
	logLikelihood := s.chart.Inside(s.Forest, p.model.Grammar().probabilities(p.model), s.evidence)
	for _, word := range s.words {
		logLikelihood += p.model.lexicon().LogShare(word)
	}
	return logLikelihood
}
