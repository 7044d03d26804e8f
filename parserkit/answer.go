package parserkit

import (
	"cmp"
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/assemble"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

// leastAlternative is the lowest confidence of an alternative that is worth listing.
const leastAlternative = 0.005

// answer reads the result off a finished search. It is the zero Result if the deadline passes.
func (s search) answer(sentence Sentence, deadline time.Time) Result {
	var ranked []engine.Ranked
	if s.KBest > 0 {
		if ranked = s.parser.WidenFor(s.KBest, deadline); ranked == nil {
			return Result{}
		}
	}
	brackets := s.parser.Tree(decoders[s.Decoder])
	r := newResult(sentence, s.outline(sentence, brackets), s.parser.ExpectedPhrases())
	if s.Alternatives {
		s.addAlternatives(&r, sentence, brackets)
	}
	if s.KBest > 0 {
		for _, t := range ranked {
			r.KBest = append(r.KBest, ScoredTree{s.outline(sentence, t.Brackets).Tree(sentence.Words), t.Probability})
		}
		r.LogLikelihood = s.parser.LogLikelihood()
	}
	return r
}

func (s search) outline(sentence Sentence, brackets []int32) assemble.Outline {
	return s.grammar.impose(sentence, s.parser.Describe(brackets, true))
}

func newResult(sentence Sentence, o assemble.Outline, expectedPhrases float64) Result {
	r := Result{
		Tree: o.Tree(sentence.Words), Tags: make([]Tag, len(o.Tags)), Constituents: make([]Constituent, len(o.Phrases)),
		Confidence: engine.ExpectedF1(len(o.Phrases), o.Right(), expectedPhrases),
	}
	for i, tag := range o.Tags {
		r.Tags[i] = Tag{Label: tag.Label, Confidence: tag.Confidence}
	}
	for i, phrase := range o.Phrases {
		r.Constituents[i] = Constituent(phrase)
	}
	return r
}

func (s search) addAlternatives(r *Result, sentence Sentence, chosen []int32) {
	for bracket := range int32(len(s.parser.Marginals)) {
		if s.parser.Marginals[bracket] < leastAlternative/10 || slices.Contains(chosen, bracket) {
			continue
		}
		switch other := s.parser.Phrase(bracket, true); {
		case other.Confidence < leastAlternative:
		case !s.parser.IsTag(bracket):
			if !slices.ContainsFunc(r.Constituents, Constituent(other).sameBracket) {
				r.Alternatives = append(r.Alternatives, Constituent(other))
			}
		case sentence.tag(other.Start) == "":
			tag := &r.Tags[other.Start]
			tag.Alternatives = append(tag.Alternatives, Tag{Label: other.Label, Confidence: other.Confidence})
		}
	}
	slices.SortStableFunc(r.Alternatives, func(a, b Constituent) int { return cmp.Compare(b.Confidence, a.Confidence) })
	for _, tag := range r.Tags {
		slices.SortStableFunc(tag.Alternatives, func(a, b Tag) int { return cmp.Compare(b.Confidence, a.Confidence) })
	}
}

func (c Constituent) sameBracket(other Constituent) bool {
	return c.Start == other.Start && c.End == other.End && c.Label == other.Label
}
