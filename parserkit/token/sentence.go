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
	dashes     = "-–—"
)

// subjects start a sentence in informal text, and seldom follow an abbreviation or a title.
var subjects = listOf(`i it we you they he she my this there thanks thank please but so if what how why do does can would any anyone
	im ive ill lets`)

// endsSentence decides whether d is complete. It may first add the quotes and notes that follow a full stop.
// If it says no, a word of the same paragraph comes next.
func (r *Reader) endsSentence(d *draft) bool {
	if len(d.tokens) > d.afterMarker && r.endsAtMark(d) {
		return true
	}
	at := 0
	if r.peek(0).kind == lineEnd {
		at = 1
	}
	if r.peek(at).kind != word {
		return true
	}
	return len(d.tokens) > d.afterMarker && (r.startsItem(d, at) || r.endsUnmarked(d, at)) || at == 1 && r.breaksAtLineEnd(d)
}

// endsAtMark decides for a last token that is a stop or ends in one.
func (r *Reader) endsAtMark(d *draft) bool {
	last := d.last()
	if c := last[len(last)-1]; c < utf8.RuneSelf && c != '.' && c != '?' && c != '!' && c != ']' {
		return false
	}
	switch {
	case last == "." && r.spacedDots() > 0:
		return r.endsAtSpacedDots(d)
	case isEllipsis(last):
		return r.endsAfterEllipsis(d)
	case consistsOf(last, stops+wideStops):
		return r.endsAfterStop(d, last)
	case strings.HasSuffix(last, "."):
		return r.endsAfterAbbreviation(d, last[:len(last)-1])
	}
	return false
}

func (r *Reader) endsAfterAbbreviation(d *draft, short string) bool {
	if leadsOn(short) || len(d.tokens) == 1 && !strings.EqualFold(short, "id") && !strings.EqualFold(short, "ibid") {
		return false
	}
	r.takeClosers(d)
	closed := !strings.HasSuffix(d.last(), ".")
	r.takeNotes(d)
	if r.nextOpensSentence() {
		return true
	}
	next, _ := r.nextWord(0)
	if strings.EqualFold(short, "a.m") || strings.EqualFold(short, "p.m") {
		const longestOpening = 5 // "At 5 a.m." is no sentence.
		return titles.has(next.Text) && (len(d.tokens) > longestOpening || !linkers.has(d.first.Text))
	}
	return short == "etc" && !closed && isTitleCase(next.Text)
}

func (r *Reader) endsAfterEllipsis(d *draft) bool {
	const shortest = 5
	before := d.beforeLast()
	trailsOff := before.End == d.tokens[len(d.tokens)-1].Start && len(d.tokens) >= shortest && !linkers.has(before.Text)
	r.takeClosers(d)
	next, at := r.nextWord(0)
	if trailsOff && (next.gap != "" || at > 0) && (next.Text == "I" || isTitleCase(next.Text)) {
		return true
	}
	return (d.hasWords || next.kind != word) && r.nextOpensSentence()
}

// spacedDots counts the full stops that come next, each after a space, up to three.
func (r *Reader) spacedDots() int {
	n := 0
	for it, at := r.nextWord(0); n < 3 && it.Text == "." && (it.gap != "" || it.column == 0); it, at = r.nextWord(at + 1) {
		n++
	}
	return n
}

// endsAtSpacedDots is asked at the first dot of ". . .". Of four, one is a full stop: the first, if it touches its word.
func (r *Reader) endsAtSpacedDots(d *draft) bool {
	dots, at := r.spacedDots(), -1
	for range dots + 1 {
		_, at = r.nextWord(at + 1)
	}
	if dots == 3 && d.hasWords && d.beforeLast().End == d.tokens[len(d.tokens)-1].Start && startsWith(r.peek(at).Text, unicode.IsUpper) {
		return true
	}
	for range dots {
		r.extend(d)
	}
	if dots == 2 || !d.hasWords {
		return r.endsAfterEllipsis(d)
	}
	return r.endsAfterStop(d, ".")
}

func (r *Reader) endsAfterStop(d *draft, stop string) bool {
	before := d.beforeLast().Text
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
		return r.opensSentence(at) || isTitleCase(next.Text) && strings.HasSuffix(next.Text, "ly")
	case startsWith(next.Text, unicode.IsLower):
		return hasInnerCapital(next.Text) || bare && r.startsInSmallLetters(d, before, stop, at)
	case !bare && !inAside && !noted && r.namesSpeaker(at, stop == "."):
		return false
	case stop != "." && (next.Text == "(" || consistsOf(next.Text, dashes)):
		// The mark was part of a title: "Oklahoma! (1955)".
		after := r.peek(at + 1).Text
		return !startsWith(after, unicode.IsDigit) && (next.Text == "(" || !startsWith(after, unicode.IsLower))
	}
	return true
}

// startsInSmallLetters reports whether a sentence starts at an index, after a word and a stop, though it has no capital.
func (r *Reader) startsInSmallLetters(d *draft, before, stop string, at int) bool {
	const longestAbbreviation = 5
	switch {
	case startsWith(d.first.Text, unicode.IsLower):
		return true // People who write in small letters also start their sentences with them.
	case stop == ".":
		return letters(before) > longestAbbreviation || subjects.has(r.peek(at).Text)
	}
	verb, _ := r.nextWord(at + 1)
	return len(stop) > 1 || subjects.has(r.peek(at).Text) && len(d.tokens) > 2 && !sayings.has(verb.Text) && !speechVerbs.has(verb.Text)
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

// nextOpensSentence is also true if no word follows.
func (r *Reader) nextOpensSentence() bool {
	next, at := r.nextWord(0)
	if next.kind != word {
		return true
	}
	if consistsOf(next.Text, openers) && (next.gap != "" || at > 0) {
		at++
	}
	return r.opensSentence(at)
}

// opensSentence reports whether the word at an index has a capital that only the start of a sentence explains.
// "A" is as often an initial.
func (r *Reader) opensSentence(at int) bool {
	text := r.peek(at).Text
	if !startsWith(text, unicode.IsUpper) || !starters.has(text) {
		return false
	}
	after, at := r.nextWord(at + 1)
	if after.Text == "." && after.gap == "" { // "No. 5" and "So. 2d" are abbreviations.
		number, _ := r.nextWord(at + 1)
		return text != "A" && !startsWith(number.Text, unicode.IsDigit)
	}
	return text != "A" || startsWith(after.Text, unicode.IsLower)
}

// hasInnerCapital finds the names that start a sentence with a small letter: "mRNA", "iPhone".
func hasInnerCapital(text string) bool { return strings.ContainsFunc(text, unicode.IsUpper) }

func isEllipsis(text string) bool { return text != "." && consistsOf(text, ".…") || isOmission(text) }

func consistsOf(text, marks string) bool {
	for _, r := range text {
		if !strings.ContainsRune(marks, r) {
			return false
		}
	}
	return text != ""
}
