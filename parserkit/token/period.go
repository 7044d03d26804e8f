package token

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var (
	dottedInitials = regexp.MustCompile(`^(\pL\pM*\.)+\pL\pM*$`)
	listNumber     = regexp.MustCompile(`^\d{1,2}(\.\d{1,2})*$`)
	figureNumber   = regexp.MustCompile(`^([A-Z]?\d|[IVX]+$)`)
)

// takeToken takes the next word, with its full stop if it is an abbreviation.
func (r *Reader) takeToken(first bool) item {
	it := r.take()
	if r.mode == Tokens {
		return it
	}
	dots := r.peek(0)
	if dots.gap != "" || dots.Text != "." && dots.Text != ".." || !r.isAbbreviation(it.Text, first) {
		return it
	}
	it.Text += "."
	it.End++
	if dots.Text == "." {
		r.take()
	} else { // the second dot of "Jr.." ends the sentence
		r.queue[r.head].Token = Token{".", dots.Start + 1, dots.End}
	}
	return it
}

// isAbbreviation is asked of a word whose full stop is the next item.
func (r *Reader) isAbbreviation(text string, first bool) bool {
	if len(text) > longestListed {
		return false
	}
	if leadingAbbreviations.has(text) && text != "V" || abbreviations.has(text) && !slices.Contains(alsoWords, text) {
		return true
	}
	if dottedInitials.MatchString(text) {
		return true
	}
	isLetter := letters(text) == 1 && !strings.ContainsFunc(text, unicode.IsDigit)
	isNumber := first && listNumber.MatchString(text)
	if !isLetter && !isNumber && !numberAbbreviations.has(text) && !abbreviations.has(text) {
		return false
	}
	next, _ := r.nextWord(1)
	switch {
	case next.kind != word:
		return false
	case isNumber, isLetter && first:
		return true
	case numberAbbreviations.has(text) && figureNumber.MatchString(next.Text) && next.Text != "I":
		return true
	case isLetter:
		return text != "I" && startsWith(next.Text, isNamePart) && !opensSentence(next.Text)
	}
	return abbreviations.has(text) && !opensSentence(next.Text)
}

// alsoWords are the abbreviations that need to be followed by something: "Ed", "5 ms", "6 ft".
var alsoWords = []string{"Ed", "Al", "Jan", "ms", "MS", "ft", "est", "EST", "CO", "var"}

func isNamePart(r rune) bool {
	return unicode.IsLetter(r) || r == ',' || r == '(' || r == '-' || r == ')' || r == '&'
}

// opensSentence reports whether a word has a capital that only the start of a sentence explains.
// "A" is left out, since it is as often an initial.
func opensSentence(text string) bool {
	return len(text) > 1 && startsWith(text, unicode.IsUpper) && starters.has(text)
}
