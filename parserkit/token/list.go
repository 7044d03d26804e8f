package token

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// inlineBullets are the bullets that are nothing else, even in the middle of a line.
const inlineBullets = "•◦▪‣⁃●"

var (
	numerals = []string{"i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x"}

	// numbered nouns are followed by their number where one of references comes before them.
	numbered   = listOf(`page step item line row column figure table chapter section part rule question number version level room`)
	references = listOf(`to in on at of for from with by see read repeat skip`)
)

// marker numbers an item of a list: "1.", "2)", "3.)", "(a)", "iv.". The zero value is none.
type marker struct {
	open, label, close string
}

func (m marker) items() int { return len(m.open) + 1 + len(m.close) }

func (m marker) isFirst() bool {
	return m.label == "1" || m.label == "a" || m.label == "A" || m.label == "i"
}

// follows reports whether m comes next after last in one list.
func (m marker) follows(last marker) bool {
	if last.label == "" || m.open != last.open || m.close != last.close {
		return false
	}
	if n, err := strconv.Atoi(last.label); err == nil {
		return m.label == strconv.Itoa(n+1)
	}
	numeral := slices.Index(numerals, m.label)
	return numeral > 0 && numerals[numeral-1] == last.label || len(m.label) == 1 && len(last.label) == 1 && m.label[0] == last.label[0]+1
}

// markerAt returns what has the form of a marker at an index, and has a word after it.
func (r *Reader) markerAt(at int) (m marker) {
	if r.peek(at).Text == "(" {
		m.open, at = "(", at+1
	}
	label := r.peek(at)
	if label.kind != word || len(label.Text) > len("viii") {
		return marker{}
	}
	for _, mark := range []string{".", ")"} {
		if next := r.peek(at + 1); next.gap == "" && next.Text == mark {
			m.close, at = m.close+mark, at+1
		}
	}
	if m.label = label.Text; m.close == "" || m.open != "" && m.close != ")" || !isLabel(m.label, m.close) {
		return marker{}
	}
	if next, nextAt := r.nextWord(at + 1); next.kind != word || next.gap == "" && nextAt == at+1 || consistsOf(next.Text, continuers) {
		return marker{}
	}
	return m
}

// isLabel leaves out a capital with a full stop, which is an initial.
func isLabel(text, closing string) bool {
	c := text[0]
	return len(text) <= 2 && consistsOf(text, "0123456789") || slices.Contains(numerals, text) ||
		len(text) == 1 && ('a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' && closing == ")")
}

// listMarker returns the marker at an index, if after d it starts an item of a list.
func (r *Reader) listMarker(d *draft, at int) marker {
	before := d.last()
	if len(d.tokens) == 0 || len(d.tokens) == 1 && consistsOf(before, bullets) {
		return r.markerAt(at)
	}
	if next := r.peek(at); r.lastMarker.label == "" && before != ":" && next.Text != "1" || next.gap == "" && next.column > 0 {
		return marker{}
	}
	m := r.markerAt(at)
	switch {
	case m.label == "":
	case m.follows(r.lastMarker):
		_, next := r.nextWord(at + m.items())
		if !wantsNumber(d) && r.markerAt(next) != m {
			return m
		}
	case m.isFirst() && r.hasSecondItem(m, at, before):
		return m
	}
	return marker{}
}

// wantsNumber reports whether a number after d would be its last word: "Divide by 2.", "Turn to page 2."
func wantsNumber(d *draft) bool {
	last := d.last()
	if short, dotted := strings.CutSuffix(last, "."); dotted {
		return numberAbbreviations.has(short)
	}
	return linkers.has(last) && last != "and" && last != "or" || numbered.has(last) && references.has(d.beforeLast().Text)
}

// hasSecondItem tells a list from a number that ends a sentence. Unless a colon comes before the first marker, which is
// at an index, its item must be no sentence, and must not end as the words before it do: "Set a to 1. Set b to 2."
func (r *Reader) hasSecondItem(first marker, at int, before string) bool {
	const longestItem = 100
	announced := before == ":"
	it, at := r.nextWord(at + first.items())
	if !announced && (subjects.has(it.Text) || startsWith(before, unicode.IsUpper) || numbered.has(before)) {
		return false
	}
	for range longestItem {
		last := it.Text
		if it, at = r.nextWord(at + 1); it.kind != word || !announced && last == "." {
			break
		}
		if r.markerAt(at).follows(first) {
			return last != before && !linkers.has(last) || last == "and" || last == "or"
		}
	}
	return false
}

// takeMarker adds the marker that comes next to d, if one does. Its full stop is then no sentence's end.
func (r *Reader) takeMarker(d *draft) bool {
	m := r.listMarker(d, 0)
	if m.label == "" {
		return false
	}
	d.isItem = d.isItem || len(d.tokens) <= 1
	for n := m.items(); n > 0; n-- {
		it := r.take()
		if it.Text == m.label && strings.HasPrefix(m.close, ".") {
			r.takeDot(&it)
			n--
		}
		d.add(it)
	}
	r.lastMarker, d.afterMarker = m, len(d.tokens)
	return true
}

// startsItem reports whether the word at an index starts an item that is a sentence of its own.
// Items that commas join, or that go on from the words before them in small letters, are not.
func (r *Reader) startsItem(d *draft, at int) bool {
	before := d.last()
	if next := r.peek(at).Text; len(next) == len("•") && consistsOf(next, inlineBullets) {
		return next == d.first.Text || before == ":"
	}
	m := r.listMarker(d, at)
	if m.label == "" || len(d.tokens) == 1 && consistsOf(before, bullets) || before == "," || before == "and" || before == "or" {
		return false
	}
	next, _ := r.nextWord(at + m.items())
	return d.isItem && before != ";" && before != ":" || startsWith(next.Text, unicode.IsUpper) && m.open == ""
}
