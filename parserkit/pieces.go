package parserkit

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/treeline-nlp/treeline/parserkit/internal/assemble"
)

const (
	// longestPiece keeps the time for a sentence in pieces in proportion to its length.
	longestPiece = 60
	// fallbackTrust scales the confidence of a tree in pieces, and of the phrases that end at a cut.
	fallbackTrust = 0.5
)

// inPieces parses a sentence a piece at a time, and hangs the pieces from the root.
func (s search) inPieces(ctx context.Context, sentence Sentence) (Result, error) {
	s.Options = Options{Effort: EffortFast, MaxWords: s.MaxWords, KBest: s.KBest}
	var o assemble.Outline
	logLikelihood, err := s.appendPieces(ctx, &o, sentence, min(s.MaxWords, longestPiece))
	if err != nil {
		return Result{}, err
	}
	o = s.grammar.impose(sentence, o)
	r := newResult(sentence, o, float64(len(o.Phrases)))
	r.Fallback, r.Confidence = true, r.Confidence*fallbackTrust
	if s.KBest > 0 {
		r.KBest, r.LogLikelihood = []ScoredTree{{Tree: r.Tree}}, logLikelihood
	}
	return r, nil
}

// appendPieces adds the words to the outline. A piece with no parse is cut again, down to single words.
func (s search) appendPieces(ctx context.Context, o *assemble.Outline, sentence Sentence, longest int) (logLikelihood float64, err error) {
	s.KBest = min(s.KBest, 1)
	var pieces []Sentence
	for start := 0; start < len(sentence.Words); {
		end := start + pieceLength(sentence.Words[start:], longest)
		pieces, start = append(pieces, sentence.piece(start, end)), end
	}
	results, err := s.whole(ctx, pieces)
	for i := 0; i < len(results) && err == nil; i++ {
		r, words := results[i], pieces[i].Words
		switch {
		case r.Tree != nil:
			appendPiece(o, r)
		case len(words) == 1:
			appendPiece(o, Result{Tags: []Tag{{Label: s.grammar.file.Model.LikeliestTag(words[0])}}})
		default:
			r.LogLikelihood, err = s.appendPieces(ctx, o, pieces[i], (len(words)+1)/2)
		}
		logLikelihood += r.LogLikelihood
	}
	return logLikelihood, err
}

func appendPiece(o *assemble.Outline, r Result) {
	offset := len(o.Tags)
	for _, c := range r.Constituents {
		if c.Start == 0 || c.End == len(r.Tags) {
			c.Confidence *= fallbackTrust
		}
		c.Start, c.End = c.Start+offset, c.End+offset
		o.Phrases = append(o.Phrases, assemble.Phrase(c))
	}
	for _, tag := range r.Tags {
		o.Tags = append(o.Tags, assemble.Phrase{Label: tag.Label, Confidence: tag.Confidence})
	}
}

// pieceLength prefers to cut after the end of a clause, and next after any other punctuation.
func pieceLength(words []string, longest int) int {
	if len(words) <= longest {
		return len(words)
	}
	for _, ends := range []func(rune) bool{
		func(r rune) bool { return unicode.Is(unicode.Sentence_Terminal, r) || r == ';' },
		func(r rune) bool { return unicode.Is(unicode.Terminal_Punctuation, r) },
	} {
		for length := longest; length > longest/4; length-- {
			if strings.TrimLeftFunc(words[length-1], ends) == "" {
				return length
			}
		}
	}
	return longest
}

// piece returns the words from start up to end, with the tags and constraints that lie within them.
func (s Sentence) piece(start, end int) Sentence {
	piece := Sentence{Words: s.Words[start:end]}
	if len(s.Tags) > 0 {
		piece.Tags = s.Tags[start:end]
	}
	piece.Constraints = slices.DeleteFunc(slices.Clone(s.Constraints), func(c Constraint) bool { return c.Start < start || c.End > end })
	for i := range piece.Constraints {
		piece.Constraints[i].Start -= start
		piece.Constraints[i].End -= start
	}
	return piece
}
