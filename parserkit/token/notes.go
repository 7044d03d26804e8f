package token

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˒"

var (
	noteNumbers = regexp.MustCompile(`^[1-9]\d{0,2}([,–-][1-9]\d{0,2})*$`)

	// shortWords may end a sentence, though they are as short as the parts of "libc.so.6".
	shortWords = listOf(`it us me up on in so do be is to of go al`)
)

// isNoteNumber reports whether the rest of a run is the marks of notes, such as "3,4" or "5-7".
func isNoteNumber(rest string) bool {
	return len(rest) <= 2*longestListed && startsWith(rest, unicode.IsDigit) && noteNumbers.MatchString(rest)
}

// endsBeforeNote reports whether a word, its full stop and the rest of the run are as in "mice.3,4".
func endsBeforeNote(word, rest string) bool {
	last, _ := utf8.DecodeLastRuneInString(word)
	return isNoteNumber(rest) && unicode.IsLetter(last) && (letters(word) > 2 && !strings.Contains(word, ".") || shortWords.has(word))
}

// takeNotes adds the emoji, the marks of notes and omissions, and the citations, such as [12], that follow a sentence's end.
func (r *Reader) takeNotes(d *draft) (found bool) {
	for !d.isFull() {
		next, at := r.nextWord(0)
		attached := at == 0 && isInvisible(next.gap)
		length := 0
		switch {
		case next.kind != word:
		case next.Text == "[" && (at == 0 || d.first.Text != "["):
			length = r.citationLength(at, attached)
		case isOmission(next.Text) && !r.goesOnAfter(at):
			length = 1
		case at == 0 && (isFace(next.Text) || consistsOf(next.Text, superscripts) && (attached || r.peek(1).gap != "")):
			length = 1
		case attached:
			length = r.noteLength(found)
		}
		if length == 0 {
			break
		}
		for end := r.peek(at + length - 1).End; d.tokens[len(d.tokens)-1].End < end; {
			if r.peek(0).kind == lineEnd {
				d.add(r.takeLineEnd())
			}
			d.add(r.take())
		}
		found = true
	}
	return found
}

// noteLength returns the number of items in the mark of a note that comes next, or 0.
func (r *Reader) noteLength(afterNote bool) int {
	isMark := func(at int) bool {
		it := r.peek(at)
		return it.kind == word && (at == 0 || it.gap == "") && (isNoteNumber(it.Text) || consistsOf(it.Text, superscripts+"*†‡"))
	}
	switch next := r.peek(0).Text; {
	case isMark(0):
		return 1
	case afterNote && consistsOf(next, ",-–") && isMark(1):
		return 2
	case next == "(" && isMark(1) && r.peek(2).Text == ")":
		return 3
	}
	return 0
}

// citationLength returns the number of items in the citation whose [ is at start, or 0 if it is none.
func (r *Reader) citationLength(start int, attached bool) int {
	const longest = 16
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
		cites = startsWith(it.Text, unicode.IsDigit) || strings.EqualFold(it.Text, "needed") || attached && len(it.Text) == 1
	}
	return 0
}

func isOmission(text string) bool { return text == "[...]" || text == "[…]" }

// goesOnAfter reports whether a word in small letters follows the item at an index.
func (r *Reader) goesOnAfter(at int) bool {
	next, _ := r.nextWord(at + 1)
	return startsWith(next.Text, unicode.IsLower)
}

func isFace(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	const firstEmoji = 0x1f300
	return first >= firstEmoji && unicode.IsSymbol(first) || first == '❤' || first == '☺' ||
		len(text) > 1 && !isWordStart(first) && emoticon.FindString(text) == text
}
