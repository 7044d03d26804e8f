package tokeniser

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// A sentence is looked for just after the last that was found, and then in all the text, unless too many such searches
	// have failed. One that is short is taken only from the very place, since it could stand anywhere.
	nearBytes    = 1 << 14
	mostFailures = 1000
	shortBytes   = 12
)

// What stood before a character of the original.
const (
	nothing = iota
	aSpace
	aLineEnd
	aBlankLine
)

// original is the text that a treebank was made from.
type original struct {
	// letters is the text without its spaces, and before has an entry for each of its bytes.
	letters  string
	before   []uint8
	cursor   int
	failures int
}

func newOriginal(text string) *original {
	var (
		letters []byte
		before  []uint8
	)
	gap, previous := uint8(aBlankLine), rune(0)
	for _, r := range unescape(text) {
		switch {
		case r == '\r' || r == '\n' && previous != '\r':
			gap = min(max(gap+1, aLineEnd), aBlankLine)
		case unicode.IsSpace(r):
			gap = max(gap, aSpace)
		default:
			letters = utf8.AppendRune(letters, plainQuote(r))
			before = append(append(before, gap), make([]uint8, len(letters)-len(before)-1)...)
			gap = nothing
		}
		previous = r
	}
	return &original{letters: string(letters), before: before}
}

// respace reports whether the sentence is in the text.
func (o *original) respace(s *Sentence) bool {
	if o.letters == "" {
		return false
	}
	words := make([]string, len(s.Words))
	for i, word := range s.Words {
		words[i] = strings.Map(plainQuote, strings.Join(strings.Fields(word), ""))
	}
	at := o.find(strings.Join(words, ""))
	if at < 0 {
		return false
	}
	s.InOriginal, s.Opens = true, at != o.cursor || o.before[at] == aBlankLine
	// Many such texts have a sentence a line, so a line's end says no more than a guess does.
	if s.Opens || o.before[at] != aLineEnd {
		s.Spaced[0] = o.before[at] != nothing
	}
	for i, word := range words {
		if i > 0 {
			s.Spaced[i] = o.before[at] != nothing
		}
		at += len(word)
	}
	o.cursor = at
	return true
}

func (o *original) find(letters string) int {
	reach := len(letters)
	if len(letters) > shortBytes {
		reach += nearBytes
	}
	if at := strings.Index(o.letters[o.cursor:min(len(o.letters), o.cursor+reach)], letters); at >= 0 {
		return o.cursor + at
	}
	if len(letters) <= shortBytes && len(o.letters) > nearBytes || o.failures >= mostFailures {
		return -1
	}
	at := strings.Index(o.letters, letters)
	if at < 0 {
		o.failures++
	}
	return at
}

func plainQuote(r rune) rune {
	switch r {
	case '“', '”', '„':
		return '"'
	case '‘', '’', '`':
		return '\''
	}
	return r
}
