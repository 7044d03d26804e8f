package markup

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/html"
)

// gap is what parts two stretches of text. Of several in a row, the greatest counts.
type gap uint8

const (
	noGap gap = iota
	// hairline parts two tokens that still touch.
	hairline
	space
	// wrap is a line end that the author did not mean as one.
	wrap
	// lineBreak ends the sentence, unless that plainly goes on.
	lineBreak
	blockBreak
)

var (
	entity     = regexp.MustCompile(`^&#?[A-Za-z0-9]{1,32};?`)
	unfinished = regexp.MustCompile(`([,;&(–—-]|\b(an?|the|of|in|on|at|for|from|with|by|as|to|and|or|but|that|than|is|are|was|were))$`)
)

// builder makes a Text. Its methods take byte offsets in the source, which must come in order.
type builder struct {
	Text
	source []byte
	gap    gap
	inCode bool
	// counted is a byte offset in the source, and codePoints the number before it.
	counted, codePoints int

	// seams are the places at which the document can be cut.
	seams []seam
	// appendix returns what a part needs after it when it is read without the rest of the document. It may be nil.
	appendix func(part string) string
}

func (b *builder) separate(g gap) { b.gap = max(b.gap, g) }

// breakLine makes a blank line of two breaks in a row.
func (b *builder) breakLine() {
	if b.gap == lineBreak {
		b.gap = blockBreak
	}
	b.separate(lineBreak)
}

// literal adds source[from:to] as it stands.
func (b *builder) literal(from, to int) {
	for from < to {
		r, size := utf8.DecodeRune(b.source[from:to])
		b.add(r, span{start: b.offset(from)})
		from += size
	}
}

// replace adds text in place of source[from:to].
func (b *builder) replace(from, to int, text string) {
	origin := span{start: b.offset(from), end: b.offset(to)}
	for _, r := range text {
		b.add(r, origin)
	}
}

// unescape adds source[from:to] with its entities read. Only HTML has entities that lack their semicolon.
func (b *builder) unescape(from, to int, needsSemicolon bool) {
	for from < to {
		at := bytes.IndexByte(b.source[from:to], '&')
		if at < 0 {
			break
		}
		b.literal(from, from+at)
		from += at
		name, text := readEntity(b.source[from:to])
		if name == "" || needsSemicolon && !strings.HasSuffix(name, ";") {
			name, text = "&", "&"
		}
		b.replace(from, from+len(name), text)
		from += len(name)
	}
	b.literal(from, to)
}

// readEntity returns the entity that source starts with, if any, and its text.
func readEntity(source []byte) (name, text string) {
	name = string(entity.Find(source))
	if text = html.UnescapeString(name); text == name {
		return "", ""
	}
	// Of "&copy2020", the entity is only the start.
	for len(text) > 1 && text[len(text)-1] == name[len(name)-1] {
		name, text = name[:len(name)-1], text[:len(text)-1]
	}
	return name, text
}

func (b *builder) add(r rune, origin span) {
	switch {
	case r == '\n':
		b.separate(wrap)
		return
	case unicode.IsSpace(r):
		b.separate(space)
		return
	case b.gap != noGap && len(b.plain) > 0:
		for _, filler := range b.fill(r) {
			b.plain = append(b.plain, filler)
		}
	}
	b.gap = noGap
	origin.plain = int32(len(b.plain))
	if n := len(b.spans); n == 0 || !b.spans[n-1].reaches(origin) {
		b.spans = append(b.spans, origin)
	}
	if n := len(b.code); b.inCode && n > 0 && b.code[n-1][1] == origin.plain {
		b.code[n-1][1]++
	} else if b.inCode {
		b.code = append(b.code, [2]int32{origin.plain, origin.plain + 1})
	}
	b.plain = append(b.plain, r)
}

func (s span) reaches(next span) bool {
	return s.end == 0 && next.end == 0 && next.start-s.start == next.plain-s.plain
}

// fill returns the spaces for the gap before next. Line ends are kept from the tokeniser, which would take a short line
// for a heading, except where one may have broken a word.
func (b *builder) fill(next rune) string {
	last := b.last()
	switch {
	case b.gap == hairline:
		return "\u200b"
	case b.gap == blockBreak:
		return "\n\n"
	case b.gap >= wrap && (last == '-' || last == '\u00ad') && unicode.IsLower(next):
		return "\n"
	case b.gap == lineBreak && last != '.' && !unicode.IsLower(next) && !unfinished.MatchString(b.tail()):
		return "\n\n"
	}
	return " "
}

// last returns the last character of the text so far, or 0.
func (b *builder) last() rune {
	if len(b.plain) == 0 {
		return 0
	}
	return b.plain[len(b.plain)-1]
}

// tail returns enough of the text's end to show a short word.
func (b *builder) tail() string { return string(b.plain[max(0, len(b.plain)-6):]) }

// offset turns bytes into code points.
func (b *builder) offset(at int) int32 {
	for ; b.counted < at; b.counted++ {
		if utf8.RuneStart(b.source[b.counted]) {
			b.codePoints++
		}
	}
	return int32(b.codePoints)
}

// line returns the number of the line that has the byte at an offset.
func (b *builder) line(at int) int { return 1 + bytes.Count(b.source[:at], []byte("\n")) }
