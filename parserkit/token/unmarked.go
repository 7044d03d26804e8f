package token

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// freshStarts have a capital before a small word only at the start of a sentence.
	freshStarts = listOf(`the this these there here it we they you she if in as what when how please thanks however are`)

	// fields head a line of a message, or a picture's credit.
	fields = listOf(`image photo from cc subject sent posted`)
)

// endsUnmarked finds the ends that have no stop, where headings, captions and signatures have been run into the text.
// The word at the index comes next.
func (r *Reader) endsUnmarked(d *draft, at int) bool {
	last, next := d.last(), r.peek(at)
	if next.gap == "" && at == 0 {
		return false
	}
	if isRule(next.Text) != isRule(last) {
		return isRule(next.Text) || len(d.tokens) == 1
	}
	if !startsWith(next.Text, unicode.IsUpper) {
		return isURL(last) && isURL(next.Text)
	}
	if last == ":" || consistsOf(last, dashes) {
		return len(d.tokens) > 2 && isTitleCase(d.beforeLast().Text) && r.isSubtitle(at) && isCapitalised(d.tokens)
	}
	if isURL(last) || isFace(last) {
		return d.hasWords && (isTitleCase(next.Text) || next.Text == "I") || isURL(last) && r.opensSentence(at)
	}
	if !startsWith(last, isWordStart) && last != "]" && last != `"` && last != "'" || strings.HasSuffix(last, ".") ||
		linkers.has(last) || starters.has(last) || !isTitleCase(next.Text) || !d.hasWords {
		return false
	}
	after, _ := r.nextWord(at + 1)
	switch {
	case fields.has(next.Text) && after.Text == ":":
		return true
	case weekdays.has(next.Text):
		return r.isDateline(at)
	}
	return freshStarts.has(next.Text) && !startsWith(last, unicode.IsLower) && startsWith(last, isWordStart) &&
		(startsWith(after.Text, unicode.IsLower) || after.Text == "I")
}

// isSubtitle reports whether the rest of the paragraph, from an index on, is a few words with the capitals of a title.
func (r *Reader) isSubtitle(at int) bool {
	const shortest, longest = 4, 20
	var words []Token
	for it := r.peek(at); it.kind == word; it, at = r.nextWord(at + 1) {
		if words = append(words, it.Token); len(words) > longest || !startsWith(it.Text, unicode.IsLetter) && it.Text != "-" {
			return false
		}
	}
	return len(words) >= shortest && isCapitalised(words)
}

// isDateline reports whether the paragraph ends with a date in full from an index on, and with no full stop.
func (r *Reader) isDateline(at int) bool {
	const words = 5 // those after the first in "Sunday, May 28, 2006"
	var it item
	for range words {
		if it, at = r.nextWord(at + 1); it.kind != word {
			return false
		}
	}
	end, _ := r.nextWord(at + 1)
	return end.kind != word && len(it.Text) == len("2006") && startsWith(it.Text, unicode.IsDigit)
}

// isRule reports whether a token is a line that was drawn with marks.
func isRule(text string) bool {
	const shortest = 5
	first, _ := utf8.DecodeRuneInString(text)
	return len(text) >= shortest && (first == '-' || first == '=' || first == '*' || first == '~') && text[1] == text[0]
}

func isURL(text string) bool { return strings.HasPrefix(text, "www.") || strings.Contains(text, "://") }
