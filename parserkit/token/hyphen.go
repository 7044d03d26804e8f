package token

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const softHyphen = "\u00ad"

// A hyphen at a line's end was put there to break a word, unless these lists say that the word has one of its own.
var (
	firstHalves = listOf(`well ill self non cross vice half long short high low full double single best better worst ever fast slow
		small large early late left right top open near much old world state
		higher lower upper medium middle real wild user quasi pseudo
		one two three four five six seven eight nine twenty thirty forty fifty sixty seventy eighty ninety first second third fourth`)
	secondHalves = listOf(`and or of the based related known like specific dependent independent induced mediated derived driven
		oriented associated free rich friendly term scale level year month week hour minute old class style shaped prone minded owned
		made looking making binding resistant sensitive deficient positive negative intensive effective efficient aware only
		income risk range cost quality purpose run up off out wide bound linked controlled centered centred focused speaking
		one two three four five six seven eight nine`)
	// prefixes and suffixes make one word even with those: "un-known", "high-ly", "with-out".
	prefixes = listOf(`un in dis re de mis pre inter over under a ab with through there where any every some no al thresh
		nation god life child work check lay set knock`)
	suffixes = listOf(`ly ness er ers est ing ings ed en ish less age ages ment ments teen teenth teenths ty ties th ary ity
		way ways light lights lighted land lands self thing body cut comings fall house wide ship life
		ture tures ten ic ics ical some`)
	// innerWords are those in the middle of "up-to-date" and "mother-in-law".
	innerWords = listOf(`to in on by a the of and for as at`)
)

// brokenItems returns how many of the last items of a run are the start of a word that a line end may have broken.
func brokenItems(run string) int {
	last, size := utf8.DecodeLastRuneInString(run)
	if last != '-' && last != '‐' && string(last) != softHyphen {
		return 0
	}
	if before, _ := utf8.DecodeLastRuneInString(run[:len(run)-size]); !unicode.IsLetter(before) && !unicode.IsMark(before) {
		return 0
	}
	if string(last) == softHyphen {
		return 1
	}
	return 2
}

// mend makes one token of the word at queue[left] and the one at queue[right], if only a line end parted them.
// Between them are a line end and, unless it is a soft one, a hyphen.
func (s *scanner) mend(left, right int) {
	const longest = 64
	first, second := s.queue[left], s.queue[right]
	if len(first.Text) > longest || !startsWith(first.Text, unicode.IsLetter) || !startsWith(second.Text, isWordStart) {
		return
	}
	if right-left > 2 && isClitic(second.Text) { // "could-" and "n't" stay two tokens.
		right, second = left+1, s.queue[left+1]
		second.Text = ""
	}
	hyphen := ""
	if right-left > 2 {
		inner := innerWords.has(first.Text) && first.gap == "" && first.column > 0 ||
			innerWords.has(second.Text) && right+1 < len(s.queue) && s.queue[right+1].Text == "-"
		if inner || keepsHyphen(first.Text, second.Text) {
			if !boundPrefixes.has(first.Text) || second.Text == "and" || second.Text == "or" {
				return
			}
			hyphen = s.queue[left+1].Text
		}
	}
	var typed strings.Builder
	typed.WriteString(first.asTyped())
	for _, it := range s.queue[left+1 : right+1] {
		typed.WriteString(it.gap + it.Text)
	}
	first.Text, first.End, first.typed = first.Text+hyphen+second.Text, second.End, typed.String()
	s.queue = slices.Replace(s.queue, left, right+1, first)
}

func keepsHyphen(first, second string) bool {
	switch {
	case letters(first) == 1:
		return true
	case !startsWith(second, unicode.IsLower):
		if strings.ContainsFunc(first+second, func(r rune) bool { return !unicode.IsUpper(r) }) {
			return true
		}
	case strings.ContainsFunc(first[1:], func(r rune) bool { return unicode.IsUpper(r) || unicode.IsDigit(r) }): // "DNA-bound"
		return !strings.HasPrefix(first, "Mc")
	}
	if second == "and" || second == "or" {
		return true
	}
	return (firstHalves.has(first) || secondHalves.has(second)) && !prefixes.has(first) && !suffixes.has(second)
}
