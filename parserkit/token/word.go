package token

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func isWordStart(r rune) bool {
	// U+2139 is a letter to Unicode and an emoji to everyone else.
	return unicode.IsLetter(r) && r != 'ℹ' || unicode.IsDigit(r) || r == '_'
}

func isWordPart(r rune) bool { return isWordStart(r) || unicode.IsMark(r) }

// wordLength returns the length of the word or number that text starts with, with the marks that are inside it.
func wordLength(text string) int {
	part, end := 0, 0
	for {
		end += prefixLength(text[end:], isWordPart)
		left := text[part:end]
		mark, size := utf8.DecodeRuneInString(text[end:])
		if isFormat(mark) {
			size = prefixLength(text[end:], isFormat)
		}
		rest := text[end+size:]
		right := rest[:prefixLength(rest, isWordPart)]
		if right == "" || !joins(left, mark, right) || mark == '.' && endsBeforeNote(text[:end], rest) {
			return end + suffixLength(text[:end], text[end:])
		}
		end += size
		if !isFormat(mark) {
			part = end
		}
	}
}

// joins reports whether a mark between two runs of letters and digits is inside a word.
func joins(left string, mark rune, right string) bool {
	last, _ := utf8.DecodeLastRuneInString(left)
	digits := unicode.IsDigit(last) && startsWith(right, unicode.IsDigit)
	switch mark {
	case '.':
		return !isTitleCase(right) || letters(left) == 1 && letters(right) <= 2
	case ',':
		return digits && prefixLength(right, unicode.IsDigit) == 3
	case ':', '/', '⁄':
		return digits
	case '&':
		return len(left) <= 2 && len(right) <= 2
	case '-', '‐', '‑':
		return boundPrefixes.has(left)
	}
	return isApostrophe(mark) || isFormat(mark)
}

// suffixLength takes in the ends of "C++", "C#", "US$" and "Yahoo!".
func suffixLength(word, rest string) int {
	if rest == "" || len(word) > len("yahoo") {
		return 0
	}
	for _, n := range []int{2, 1} {
		if n <= len(rest) && markedNames.has(word+rest[:n]) && !startsWith(rest[n:], unicode.IsLetter) {
			return n
		}
	}
	return 0
}

// splitWord cuts off clitics and units: "should", "n't", "'ve"; "gon", "na"; "5", "km".
func splitWord(word string, emit func(string)) {
	const mostClitics = 3
	var clitics [mostClitics]string
	found := 0
	for ; found < mostClitics; found++ {
		at := cliticStart(word)
		if at <= 0 {
			break
		}
		word, clitics[found] = word[:at], word[at:]
	}
	if at := fusedAt(word); at > 0 {
		emit(word[:at])
		word = word[at:]
	}
	emit(word)
	for found > 0 {
		found--
		emit(clitics[found])
	}
}

func isClitic(text string) bool { return cliticStart("a"+text) == 1 }

func cliticStart(word string) int {
	at := strings.LastIndexFunc(word, isApostrophe)
	if at < 0 {
		return 0
	}
	_, size := utf8.DecodeRuneInString(word[at:])
	switch strings.ToLower(word[at+size:]) {
	case "s":
		if startsWith(word, unicode.IsDigit) && word[at-1] == '0' {
			return 0 // a decade
		}
		return at
	case "d", "m", "ll", "re", "ve":
		return at
	case "t":
		if at > 0 && (word[at-1] == 'n' || word[at-1] == 'N') {
			return at - 1
		}
	}
	return 0
}

func fusedAt(word string) int {
	if len(word) > longestListed {
		return 0
	}
	number := prefixLength(word, func(r rune) bool { return unicode.IsDigit(r) || r == '.' || r == ',' || r == ':' })
	if number > 0 && units.has(word[number:]) {
		return number
	}
	return lookUp(fusedWords, word)
}

// letters counts the same in the composed and the decomposed form.
func letters(word string) int {
	n := 0
	for _, r := range word {
		if unicode.IsLetter(r) {
			n++
		}
	}
	return n
}

// isTitleCase reports whether a capital is followed by a small letter, which text in capitals never has.
func isTitleCase(word string) bool {
	if !startsWith(word, unicode.IsUpper) {
		return false
	}
	word = norm.NFC.String(word[:min(len(word), longestListed)])
	_, size := utf8.DecodeRuneInString(word)
	return startsWith(word[size:], unicode.IsLower)
}
