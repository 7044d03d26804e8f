package tree

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// String returns t on one line, with its words and labels passed through [Escape].
func (t *Tree) String() string {
	var b strings.Builder
	t.write(&b)
	return b.String()
}

func (t *Tree) write(b *strings.Builder) {
	b.WriteByte('(')
	b.WriteString(Escape(t.Label))
	if t.IsLeaf() {
		b.WriteByte(' ')
		b.WriteString(Escape(t.Word))
		// Some readers take a backslash to escape the bracket that follows it.
		if strings.HasSuffix(t.Word, `\`) {
			b.WriteByte(' ')
		}
	}
	for _, child := range t.Children {
		b.WriteByte(' ')
		child.write(b)
	}
	b.WriteByte(')')
}

// Escape returns a word as a bracketed tree holds it: round brackets become -LRB- and -RRB-, and
// each space of any kind becomes an underscore, so that every reader finds exactly one leaf.
//
// Reading does not undo it. To compare words from a tree with words from a text, escape both.
func Escape(word string) string {
	if isPlain(word) || !strings.ContainsFunc(word, func(r rune) bool { return r == '(' || r == ')' || splitsLeaf(r) }) {
		return word
	}
	var b strings.Builder
	for _, r := range word {
		switch {
		case r == '(':
			b.WriteString("-LRB-")
		case r == ')':
			b.WriteString("-RRB-")
		case splitsLeaf(r):
			b.WriteByte('_')
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// isPlain is the quick test that nearly every word and label passes.
func isPlain(word string) bool {
	for i := range len(word) {
		if c := word[i]; c <= ' ' || c >= utf8.RuneSelf || c == '(' || c == ')' {
			return false
		}
	}
	return true
}

// splitsLeaf includes the ASCII separators, which Python, and so NLTK, counts as spaces.
func splitsLeaf(r rune) bool { return unicode.IsSpace(r) || '\x1c' <= r && r <= '\x1f' }
