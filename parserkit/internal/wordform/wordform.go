// Package wordform gives the forms under which words are looked up. Output never uses them.
//
// [Normalise] makes one form of a word's typographic variants. Its shape, prefixes and suffixes stand in for a rare word.
// These run for every token, so an ASCII word of ordinary length is not copied, and the Append functions use the caller's buffer.
package wordform

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// maxBytes bounds the work for one token. A longer one is known by its two ends.
const maxBytes = 96

var treebankEscapes = map[string]string{
	"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}", "``": `"`, "''": `"`, "`": "'",
}

// Normalise removes differences that are only typographic: escapes, the style of quotes,
// how accents are composed, ligatures, full-width forms and invisible characters.
func Normalise(word string) string {
	if len(word) > maxBytes {
		word = strings.ToValidUTF8(word[:maxBytes/2]+word[len(word)-maxBytes/2:], "")
	}
	if isASCII(word) {
		if len(word) > 0 && !unicode.IsLetter(rune(word[0])) {
			if plain, ok := treebankEscapes[word]; ok {
				return plain
			}
		}
		return word
	}
	if plain := norm.NFKC.String(strings.Map(plainRune, word)); plain != "" {
		return plain
	}
	return word
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func plainRune(r rune) rune {
	switch r {
	case '‘', '’', '‚', 'ʼ':
		return '\''
	case '“', '”', '„':
		return '"'
	case '‐', '‑':
		return '-'
	}
	if unicode.Is(unicode.Cf, r) {
		return -1
	}
	return r
}

// AppendShape sums a word up by its kinds of character, with runs cut to one: "Bmp-12" is "Aa-0".
func AppendShape(shape []byte, word string) []byte {
	const longest = 4
	first := len(shape)
	for _, r := range word {
		if kind := kindOf(r); len(shape) == first || shape[len(shape)-1] != kind {
			if len(shape)-first == longest {
				shape = shape[:len(shape)-1]
			}
			shape = append(shape, kind)
		}
	}
	return shape
}

func kindOf(r rune) byte {
	switch {
	case unicode.IsLower(r):
		return 'a'
	case unicode.IsUpper(r):
		return 'A'
	case unicode.IsDigit(r):
		return '0'
	case r == '-' || r == '.':
		return byte(r)
	case unicode.IsPunct(r):
		return ','
	case !unicode.IsLetter(r):
		return '$'
	case unicode.Is(unicode.Han, r):
		return 'H'
	case unicode.Is(unicode.Hiragana, r):
		return 'h'
	case unicode.Is(unicode.Katakana, r) || r == 'ー':
		return 'k'
	}
	return 'x'
}

// Prefix returns the first n characters of word, or all of a shorter one.
func Prefix(word string, n int) string {
	for i := range word {
		if n--; n < 0 {
			return word[:i]
		}
	}
	return word
}

// Suffix returns the last n characters of word, or all of a shorter one.
func Suffix(word string, n int) string {
	start := len(word)
	for ; n > 0 && start > 0; n-- {
		_, size := utf8.DecodeLastRuneInString(word[:start])
		start -= size
	}
	return word[start:]
}

// AllCapitals reports whether the words are a sentence in capitals, whose case says nothing.
func AllCapitals(words []string) bool {
	capitalised := 0
	for _, word := range words {
		if strings.ContainsFunc(word, unicode.IsLower) {
			return false
		}
		if strings.ContainsFunc(word, unicode.IsUpper) {
			capitalised++
		}
	}
	return capitalised >= 2
}

// Capitalise puts the word's first letter in upper case.
func Capitalise(word string) string {
	first := Prefix(word, 1)
	return strings.ToUpper(first) + word[len(first):]
}

// Unspaced reports whether the word is in a script that is written without spaces between words.
func Unspaced(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	return first >= utf8.RuneSelf && unicode.In(first,
		unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar, unicode.Tibetan)
}

// AppendLower is strings.ToLower for callers that must not allocate.
func AppendLower(lower []byte, word string) []byte {
	for _, r := range word {
		lower = utf8.AppendRune(lower, unicode.ToLower(r))
	}
	return lower
}
