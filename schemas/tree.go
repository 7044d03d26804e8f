package schemas

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

// NewTree returns the record of a sentence and its parse, with confidences rounded to four decimals.
// It stands for a document of that one sentence: the caller sets Id, Grammar and Metadata, and the sentence's place.
func NewTree(sentence token.Sentence, r parserkit.Result) *Tree {
	t := &Tree{
		SentenceCount: 1,
		Text:          sentence.Text,
		Tokens:        newTokens(sentence.Tokens, r.Tags),
		Constituents:  newConstituents(r.Constituents),
		Confidence:    rounded(r.Confidence),
		Fallback:      r.Fallback,
		Alternatives:  newConstituents(r.Alternatives),
	}
	if r.Tree != nil {
		t.Tree = r.Tree.String()
	}
	for _, scored := range r.KBest {
		t.Kbest = append(t.Kbest, &ScoredTree{Tree: scored.Tree.String(), Probability: scored.Probability})
	}
	if len(r.KBest) > 0 {
		t.LogLikelihood = new(r.LogLikelihood)
	}
	return t
}

// Score returns the tree's record for the scores topic. The two share their constituents and metadata.
func (x *Tree) Score() *Score {
	s := &Score{
		Id:            x.GetId(),
		SentenceIndex: x.GetSentenceIndex(),
		SentenceCount: x.GetSentenceCount(),
		Constituents:  x.GetConstituents(),
		Confidence:    x.GetConfidence(),
		Fallback:      x.GetFallback(),
		Grammar:       x.GetGrammar(),
		Metadata:      x.GetMetadata(),
	}
	if x != nil {
		s.LogLikelihood = x.LogLikelihood
	}
	return s
}

func newTokens(tokens []token.Token, tags []parserkit.Tag) []*Token {
	records, block := make([]*Token, len(tokens)), make([]Token, len(tokens))
	for i, word := range tokens {
		t := &block[i]
		records[i] = t
		t.Text, t.Start, t.End = word.Text, int32(word.Start), int32(word.End)
		if i >= len(tags) {
			continue
		}
		t.Tag, t.Confidence = tags[i].Label, rounded(tags[i].Confidence)
		for _, other := range tags[i].Alternatives {
			t.Alternatives = append(t.Alternatives, &ScoredTag{Tag: other.Label, Confidence: rounded(other.Confidence)})
		}
	}
	return records
}

func newConstituents(constituents []parserkit.Constituent) []*Constituent {
	records, block := make([]*Constituent, len(constituents)), make([]Constituent, len(constituents))
	for i, phrase := range constituents {
		c := &block[i]
		records[i] = c
		c.Label, c.Start, c.End, c.Confidence = phrase.Label, int32(phrase.Start), int32(phrase.End), rounded(phrase.Confidence)
	}
	return records
}

func rounded(confidence float64) float64 {
	return math.Round(confidence*confidenceScale) / confidenceScale
}
