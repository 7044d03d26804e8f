package token

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	stops      = ".?!‼⁇⁈⁉؟।"
	wideStops  = "。．？！"
	closers    = `"'”’)]}»›」』）`
	openers    = `"'“‘([{«‹„` + "`"
	continuers = ",;:"
)

// endsSentence decides whether d is complete. It may first add the quotes and notes that follow a full stop.
// If it says no, a word of the same paragraph comes next.
func (r *Reader) endsSentence(d *draft) bool {
	last := d.last()
	switch {
	case isEllipsis(last):
		r.takeClosers(d)
		if r.nextOpensSentence() {
			return true
		}
	case consistsOf(last, stops+wideStops):
		if r.endsAfterStop(d, last) {
			return true
		}
	case len(d.tokens) > 1 && strings.HasSuffix(last, ".") && !leadingAbbreviations.has(last[:len(last)-1]):
		if r.nextOpensSentence() {
			return true
		}
	}
	if next := r.peek(0); next.kind != lineEnd {
		return next.kind == textEnd
	}
	return r.peek(1).kind != word || r.breaksAtLineEnd(d)
}

func (r *Reader) endsAfterStop(d *draft, stop string) bool {
	inAside := r.takeClosers(d) && !consistsOf(d.first.Text, "([")
	bare := d.last() == stop
	noted := r.takeNotes(d)
	next, at := r.nextWord(0)
	switch {
	case next.kind != word:
		return true
	case consistsOf(next.Text, continuers+stops):
		return false
	case consistsOf(stop, wideStops):
		return bare
	case at == 0 && next.gap == "" && !noted:
		return isTitleCase(next.Text) && len(d.tokens) > 2
	case inAside && stop != ".":
		return opensSentence(next.Text)
	case startsWith(next.Text, unicode.IsLower):
		// People who write in small letters also start their sentences with them.
		informal := startsWith(d.first.Text, unicode.IsLower)
		return bare && informal || stop == "." && bare && followsLongWord(d) || hasInnerCapital(next.Text)
	}
	return true
}

// takeClosers adds the quotes and brackets that close on the last token, and reports whether the last was a bracket.
func (r *Reader) takeClosers(d *draft) bool {
	for !d.isFull() {
		next := r.peek(0)
		unmistakable := next.Text == "”" || next.Text == ")" || next.Text == "''"
		if next.kind != word || !consistsOf(next.Text, closers) || next.gap != "" && !unmistakable {
			break
		}
		d.add(r.take())
	}
	return d.last() == ")" || d.last() == "]"
}

// takeNotes adds the emoji and the citations, such as [12], that follow a sentence's end.
func (r *Reader) takeNotes(d *draft) (found bool) {
	for !d.isFull() {
		next, at := r.nextWord(0)
		length := 0
		if next.Text == "[" && (at == 0 || d.first.Text != "[") {
			length = r.citationLength(at)
		} else if next.kind == word && at == 0 && isFace(next.Text) {
			length = 1
		}
		if length == 0 {
			break
		}
		for end := r.peek(at + length - 1).End; d.tokens[len(d.tokens)-1].End < end; {
			r.extend(d)
		}
		found = true
	}
	return found
}

// citationLength returns the number of items in the citation whose [ is at start, or 0 if it is none.
func (r *Reader) citationLength(start int) int {
	const longest = 8
	cites := false
	for at := start; at < start+longest; {
		var it item
		switch it, at = r.nextWord(at + 1); {
		case it.kind != word:
			return 0
		case it.Text == "]" && cites:
			return at + 1 - start
		case it.Text == "]":
			return 0
		}
		cites = startsWith(it.Text, unicode.IsDigit) || strings.EqualFold(it.Text, "needed")
	}
	return 0
}

// nextOpensSentence is also true if no word follows.
func (r *Reader) nextOpensSentence() bool {
	next, at := r.nextWord(0)
	if next.kind != word {
		return true
	}
	if consistsOf(next.Text, openers) && (next.gap != "" || at > 0) {
		next = r.peek(at + 1)
	}
	return opensSentence(next.Text)
}

// followsLongWord reports whether the word before the stop is too long to be an unknown abbreviation.
func followsLongWord(d *draft) bool {
	const longestAbbreviation = 5
	return len(d.tokens) > 1 && letters(d.tokens[len(d.tokens)-2].Text) > longestAbbreviation
}

// hasInnerCapital finds the names that start a sentence with a small letter: "mRNA", "iPhone".
func hasInnerCapital(text string) bool { return strings.ContainsFunc(text, unicode.IsUpper) }

func isEllipsis(text string) bool { return text != "." && consistsOf(text, ".…") || text == "[...]" }

func isFace(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	const firstEmoji = 0x1f300
	return first >= firstEmoji && unicode.IsSymbol(first) || first == '❤' || first == '☺' ||
		len(text) > 1 && !isWordStart(first) && emoticon.FindString(text) == text
}

func consistsOf(text, marks string) bool { return text != "" && strings.Trim(text, marks) == "" }
