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
	seriesNumber   = regexp.MustCompile(`^(2n?d|3r?d|\dth)$`)
)

// takeToken takes the next word of d, with its full stop if it is an abbreviation.
func (r *Reader) takeToken(d *draft) item {
	if pronoun, ok := r.takeContracted(d); ok {
		return pronoun
	}
	it := r.take()
	if dots := r.peek(0); dots.gap == "" && (dots.Text == "." || dots.Text == "..") && r.isAbbreviation(it.Text, d) {
		r.takeDot(&it)
	}
	return it
}

// takeDot adds the full stop that comes next to it.
func (r *Reader) takeDot(it *item) {
	it.Text += "."
	if it.End++; it.typed != "" {
		it.typed += "."
	}
	if dots := r.peek(0); dots.Text == "." {
		r.take()
	} else { // the second dot of "Jr.." ends the sentence
		r.queue[r.head].Token = Token{".", dots.Start + 1, dots.End}
	}
}

// leadsOn reports whether a word, without its full stop, is an abbreviation that never ends a sentence.
func leadsOn(text string) bool {
	return leadingAbbreviations.has(text) && text != "V" ||
		titles.has(text) && (startsWith(text, unicode.IsUpper) || !shortenedWords.has(text))
}

// isAbbreviation is asked of a word that follows d, and whose full stop is the next item.
func (r *Reader) isAbbreviation(text string, d *draft) bool {
	if len(text) > longestListed || !startsWith(text, isWordStart) {
		return false
	}
	if leadsOn(text) || abbreviations.has(text) && !slices.Contains(alsoWords, text) ||
		strings.Contains(text, ".") && dottedInitials.MatchString(text) {
		return true
	}
	isLetter := letters(text) == 1 && !strings.ContainsFunc(text, unicode.IsDigit)
	next, at := r.nextWord(1)
	switch {
	case next.kind != word:
		return false
	case len(d.tokens) == 0 && (isLetter || listNumber.MatchString(text)):
		return true
	case numberAbbreviations.has(text) && figureNumber.MatchString(next.Text) && next.Text != "I":
		return true
	case isLetter:
		return r.isInitial(text, d.last(), at)
	case abbreviations.has(text):
		return !r.opensSentence(at)
	case !startsWith(text, unicode.IsUpper):
		return (text == "cert" || text == "cmt") && startsWith(next.Text, unicode.IsLower) || text == "id" && next.Text == "at"
	}
	return r.isShortened(text, d, at)
}

// isInitial is asked of a letter between a token and the word at an index.
func (r *Reader) isInitial(letter, before string, at int) bool {
	next := r.peek(at).Text
	switch {
	case startsWith(next, unicode.IsDigit):
		return startsWith(letter, unicode.IsUpper) && inCitation(before) && r.citationGoesOn(at)
	case startsWith(next, unicode.IsUpper) && lettered.has(before):
		return false
	case letter == "I" && !inCitation(before):
		return isTitleCase(before) && !starters.has(before) && !rulers.has(before) && isTitleCase(next) && !r.opensSentence(at)
	}
	return startsWith(next, isNamePart) && !r.opensSentence(at)
}

func isNamePart(r rune) bool {
	return unicode.IsLetter(r) || r == ',' || r == '(' || r == '-' || r == ')' || r == '&' || r == '§'
}

// isShortened is asked of a word with a capital, between d and the word at an index.
func (r *Reader) isShortened(text string, d *draft, at int) bool {
	const longest = 8
	before, next := d.last(), r.peek(at).Text
	switch {
	case letters(text) > longest:
		return false
	case next == "," || next == "&" || next == "§" || next == "¶" || next == "'s" || next == "’s":
		return isTitleCase(text)
	case startsWith(next, unicode.IsLower):
		return isTitleCase(text) && !hasInnerCapital(next) && !r.startsInSmallLetters(d, text, ".", at)
	case shortenedWords.has(text):
		return before == "(" || next == ")" && inCitation(before) || text == "Id" && before == "" || r.citationGoesOn(at)
	case numberAbbreviations.has(text) && abbreviations.has(next): // "Sat. Sept. 30"
		return text != "No"
	}
	afterVolume := isTitleCase(before) && startsWith(d.beforeLast().Text, unicode.IsDigit)
	return isTitleCase(text) && (inCitation(before) || afterVolume) && r.citationGoesOn(at)
}

// inCitation reports whether a token may come before the short name of a court or a journal: "130 S. Ct.", "(9th Cir.".
func inCitation(before string) bool {
	short, dotted := strings.CutSuffix(before, ".")
	return dotted && short != "" && !leadsOn(short) || startsWith(before, unicode.IsDigit) || before == "(" || before == "&"
}

// citationGoesOn reports whether short words with full stops lead from an index to a page, a year or a section.
// A number that starts a sentence has a word after it, which those have not.
func (r *Reader) citationGoesOn(at int) bool {
	const mostWords, longest = 5, 8
	for range mostWords {
		it := r.peek(at)
		if it.Text == "§" || it.Text == "&" || seriesNumber.MatchString(it.Text) {
			return true
		}
		if it.kind != word {
			return false
		}
		after, afterAt := r.nextWord(at + 1)
		switch dotted := after.Text == "." && after.gap == ""; {
		case startsWith(it.Text, unicode.IsDigit):
			return !startsWith(after.Text, unicode.IsLetter)
		case !startsWith(it.Text, unicode.IsUpper) || len(it.Text) > longest || strings.Contains(it.Text, "."):
			return false
		case !dotted:
			return after.Text == "§"
		case numberAbbreviations.has(it.Text) || abbreviations.has(it.Text) || shortenedWords.has(it.Text):
			return it.Text != "Id" && it.Text != "Fig"
		}
		_, at = r.nextWord(afterAt + 1)
	}
	return false
}
