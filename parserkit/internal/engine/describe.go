package engine

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/assemble"
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Phrase names a bracket of the last search, and gives its confidence. With functions, a phrase gets
// its function tags, if the model has any, and its confidence is that of the whole label.
func (p *Parser) Phrase(bracket int32, functions bool) assemble.Phrase {
	b, scheme := p.Brackets.All[bracket], p.model.Scheme
	phrase := assemble.Phrase{Label: scheme.Name(b.Symbol), Start: int(b.Start), End: int(b.End)}
	phrase.Confidence = float64(p.confidence(bracket))
	if functions && p.proposer == &p.spans && len(scheme.Functions) > 1 && !p.IsTag(bracket) {
		function, probability := p.spans.functions.Function(p.index, phrase.Start, phrase.End, b.Symbol)
		phrase.Label += scheme.Functions[function]
		phrase.Confidence *= float64(probability)
	}
	return phrase
}

// Describe applies Phrase to the brackets of a tree.
func (p *Parser) Describe(tree []int32, functions bool) assemble.Outline {
	words := len(p.Unknown)
	outline := assemble.Outline{Tags: make([]assemble.Phrase, 0, words), Phrases: make([]assemble.Phrase, 0, len(tree)-words)}
	for _, bracket := range tree {
		if phrase := p.Phrase(bracket, functions); p.IsTag(bracket) {
			outline.Tags = append(outline.Tags, phrase)
		} else {
			outline.Phrases = append(outline.Phrases, phrase)
		}
	}
	return outline
}

// Spans returns every labelled span of the forest, weighted by its probability.
func (p *Product) Spans() []xbar.Span {
	var spans []xbar.Span
	for _, node := range p.Forest.Nodes {
		for e := node.First; e < node.Last; e++ {
			if edge := &p.Forest.Edges[e]; edge.Kind == chart.Same || edge.Kind == chart.Unary {
				spans = append(spans, xbar.Span{Start: node.Start, End: node.End, Chain: edge.Chain, Weight: p.edgeMarginals[e]})
			}
		}
	}
	return spans
}

// ExpectedPhrases returns the expected number of phrases in the true tree.
func (p *Product) ExpectedPhrases() float64 {
	var expected float32
	for bracket, probability := range p.Marginals {
		if !p.IsTag(int32(bracket)) {
			expected += probability
		}
	}
	return float64(expected)
}

// ExpectedF1 is the F1 of a tree with so many phrases, given how many of them are expected to be
// right, and how many the true tree is expected to have.
func ExpectedF1(phrases int, right, expected float64) float64 {
	if phrases == 0 {
		return max(0, 1-expected)
	}
	return 2 * right / (float64(phrases) + max(expected, right))
}
