package token

import (
	"strings"
	"unicode"
)

const (
	// widestWrap is as far as the next line is measured.
	widestWrap = 100
	// usualWrap stands in for the width of a paragraph whose lines are all short.
	usualWrap = 60
	// A line with more than mostWrappedWords is a whole paragraph, as a word processor saves it.
	mostWrappedWords = 40
	bullets          = "-*·–#" + inlineBullets
)

// breaksAtLineEnd tells a heading or a list item, which ends with its line, from a line that was wrapped.
// The next items are the line's end and a word.
func (r *Reader) breaksAtLineEnd(d *draft) bool {
	end, next := r.peek(0), r.peek(1)
	startedLine := d.startsLine && d.first.line == end.line
	if r.startsListItem(1) && (consistsOf(d.first.Text, bullets) || isListNumber(d.first.Text) || d.last() == ":") {
		return true
	}
	switch {
	case linkers.has(d.last()) || consistsOf(d.last(), ",;-–—&"+openers) && d.last() != `"`:
		return false
	case r.unwrapped || end.runs > mostWrappedWords:
		return !startsWith(next.Text, unicode.IsLower)
	case !startedLine:
		return false
	}
	// A program that wraps lines would have put the next word on this one, if it fitted.
	needed := end.column + 1 + r.runWidth(1)
	width := max(r.width, r.lineWidth(1))
	switch {
	case isTitleCase(next.Text) && r.opensSentence(1):
		return needed <= max(width, usualWrap)
	case startsWith(next.Text, unicode.IsUpper) || r.startsListItem(1):
		return needed*2 <= width || needed*4 <= width*3 && isCapitalised(d.tokens)
	}
	return false
}

func (r *Reader) startsListItem(at int) bool {
	first, second := r.peek(at), r.peek(at+1)
	if second.kind != word {
		return false
	}
	if consistsOf(first.Text, bullets) {
		return second.gap != ""
	}
	return listNumber.MatchString(first.Text) && (second.Text == "." || second.Text == ")") && r.peek(at+2).gap != ""
}

func isListNumber(text string) bool { return listNumber.MatchString(strings.TrimSuffix(text, ".")) }

// runWidth measures from the word at a line's start to the first space.
func (r *Reader) runWidth(at int) int {
	first := r.peek(at)
	for next := r.peek(at + 1); next.kind == word && next.gap == "" && next.column < widestWrap; next = r.peek(at + 1) {
		at++
	}
	return r.peek(at).End - first.Start
}

// lineWidth measures up to the last space, since a long last word may be one that no wrapping could fit.
func (r *Reader) lineWidth(at int) int {
	width := 0
	for it := r.peek(at); it.kind == word && width < widestWrap; it = r.peek(at) {
		if it.gap != "" || it.column > widestWrap {
			width = max(width, it.column)
		}
		at++
	}
	return width
}

// isCapitalised reports whether every long word has a capital, as in a title.
func isCapitalised(tokens []Token) bool {
	const longestSmallWord = 4
	for _, t := range tokens {
		if startsWith(t.Text, unicode.IsLower) && letters(t.Text) > longestSmallWord {
			return false
		}
	}
	return true
}
