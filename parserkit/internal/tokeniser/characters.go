package tokeniser

import (
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
)

// kind is a class of characters.
type kind = uint32

const (
	space kind = iota
	small
	capital
	digit
	han
	hiragana
	katakana
	unspacedLetter
	stop
	hyphen
	apostrophe
	slash
	opener
	closer
	otherMark
	// combining is drawn with the character before it, so nothing is cut there.
	combining
	kinds
)

func isAlphanumeric(k kind) bool { return small <= k && k <= unspacedLetter || k == combining }
func isMark(k kind) bool         { return stop <= k && k <= otherMark }

// margin is the number of spaces around a text, which spares the features any check of bounds.
const margin = 16

// text is a passage as the features see it. Character i of the passage is at i+margin.
type text struct {
	chars       []uint32
	kinds       []kind
	hasUnspaced bool
}

// ascii has what classify returns.
var ascii = func() (table [utf8.RuneSelf][2]uint32) {
	for r := range table {
		table[r][0], table[r][1] = classify(rune(r))
	}
	return table
}()

func (t *text) load(runes []rune) {
	size := len(runes) + 2*margin
	t.chars, t.kinds, t.hasUnspaced = resized(t.chars, size), resized(t.kinds, size), false
	for i := range margin {
		t.chars[i], t.kinds[i], t.chars[size-1-i], t.kinds[size-1-i] = ' ', space, ' ', space
	}
	chars, kinds := t.chars[margin:], t.kinds[margin:]
	for i, r := range runes {
		if r < utf8.RuneSelf {
			chars[i], kinds[i] = ascii[r][0], ascii[r][1]
			continue
		}
		chars[i], kinds[i] = classify(r)
		t.hasUnspaced = t.hasUnspaced || passage.IsUnspaced(r)
	}
}

// resized keeps the memory, but not the values.
func resized[T any](buffer []T, size int) []T { return slices.Grow(buffer[:0], size)[:size] }

// classify also returns the character without case, width or the style of a quote, and 0 for any digit.
func classify(r rune) (folded uint32, k kind) {
	if '！' <= r && r <= '～' {
		r += '!' - '！'
	}
	switch {
	case 'a' <= r && r <= 'z':
		return uint32(r), small
	case 'ぁ' <= r && r <= 'ゖ':
		return uint32(r), hiragana
	case 'ァ' <= r && r <= 'ヺ', r == 'ー', 'ｦ' <= r && r <= 'ﾝ':
		return uint32(r), katakana
	case '一' <= r && r <= 0x9fff, r == '々':
		return uint32(r), han
	}
	switch r {
	case ' ':
		return ' ', space
	case '.', '。', '?', '!':
		return uint32(r), stop
	case '-', '‐', '‑':
		return '-', hyphen
	case '\'', '’', '‘', 'ʼ':
		return '\'', apostrophe
	case '/':
		return '/', slash
	case '「', '『':
		return uint32(r), opener
	case '」', '』':
		return uint32(r), closer
	case '"', '“', '”':
		return '"', otherMark
	case ',', '、':
		return uint32(r), otherMark
	}
	return classifyRare(r)
}

func classifyRare(r rune) (folded uint32, k kind) {
	switch {
	case unicode.IsUpper(r):
		return uint32(unicode.ToLower(r)), capital
	case unicode.IsDigit(r):
		return '0', digit
	case unicode.IsSpace(r) || unicode.IsControl(r):
		return ' ', space
	case unicode.IsMark(r) || unicode.Is(unicode.Cf, r) || r == 'ﾞ' || r == 'ﾟ':
		k = combining
	case unicode.Is(unicode.Han, r):
		k = han
	case unicode.IsLetter(r) && passage.IsUnspaced(r):
		k = unspacedLetter
	case unicode.IsLetter(r):
		k = small
	case unicode.Is(unicode.Ps, r):
		k = opener
	case unicode.Is(unicode.Pe, r):
		k = closer
	default:
		k = otherMark
	}
	return uint32(r), k
}
