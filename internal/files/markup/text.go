package markup

import (
	"slices"
	"sort"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/token"
)

// Text is a document without its markup. All its offsets count code points.
type Text struct {
	plain []rune
	// spans say where the text came from, in order. Each lasts until the next.
	spans []span
	// code has the start and end in plain of each word of inline code.
	code [][2]int32
}

// span maps the text from plain on to the document from start on.
type span struct {
	plain, start int32
	// end is set for an entity or an escape, all of which stands for each character that it gave.
	end int32
}

// String returns the text to split. A word of inline code is replaced in it by a dummy of the same length,
// so that it is one token, and its punctuation ends no sentence.
func (t *Text) String() string {
	if len(t.code) == 0 {
		return string(t.plain)
	}
	masked := slices.Clone(t.plain)
	for _, word := range t.code {
		masked[word[0]] = '_' // It has no case, so it may start a sentence or go on with one.
		for i := word[0] + 1; i < word[1]; i++ {
			masked[i] = 'q'
		}
	}
	return string(masked)
}

// Restore takes a sentence of [Text.String], puts its code back, and moves its offsets into the document.
// Its Text stays free of markup, and its Line is left as it is.
func (t *Text) Restore(s *token.Sentence) {
	if len(s.Tokens) == 0 {
		return
	}
	if len(t.code) > 0 {
		s.Text = string(t.plain[s.Start:s.Tokens[len(s.Tokens)-1].End])
	}
	for i := range s.Tokens {
		word := &s.Tokens[i]
		if len(t.code) > 0 && utf8.RuneCountInString(word.Text) == word.End-word.Start {
			word.Text = string(t.plain[word.Start:word.End])
		}
		word.Start, _ = t.origin(word.Start)
		_, word.End = t.origin(word.End - 1)
	}
	s.Start = s.Tokens[0].Start
}

// origin returns the stretch of the document that gave the character at an offset.
func (t *Text) origin(offset int) (start, end int) {
	s := t.spans[sort.Search(len(t.spans), func(i int) bool { return int(t.spans[i].plain) > offset })-1]
	if s.end > 0 {
		return int(s.start), int(s.end)
	}
	start = int(s.start-s.plain) + offset
	return start, start + 1
}
