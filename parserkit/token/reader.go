package token

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"strings"
	"unicode/utf8"
)

// maxTokens is where running text that has no sentence end is cut, so that memory stays bounded.
const maxTokens = 5000

// Reader splits a stream of UTF-8 text, in time that is linear and memory that is bounded.
//
// A token may have 1 MiB, and so may a line in [Lines] and [Tokens]. In [Text] a line may have
// any length, and a sentence is cut after 5,000 tokens or 1 MiB.
type Reader struct {
	// Idle serves a source that may be waiting for an answer. In [Text], where a sentence ends can depend on the next
	// line. Before it reads on for that reason alone, the Reader calls Idle, if set, and decides without if it says true.
	Idle func() bool

	scanner
	// width is the longest line so far of the paragraph.
	width int
	// unwrapped says that a line since the last blank one was too long to have been wrapped.
	unwrapped bool
}

// NewReader returns a Reader that reads from r.
func NewReader(r io.Reader, mode Mode) *Reader {
	mode = cmp.Or(mode, Text)
	size := 4096
	// A stream's records are many and short, and a full buffer for each would be most of what they allocate.
	if text, ok := r.(*strings.Reader); ok {
		size = min(size, text.Len())
	}
	return &Reader{scanner: scanner{in: bufio.NewReaderSize(r, size), mode: mode, line: 1, err: mode.Validate()}}
}

// Read returns the next sentence, or io.EOF after the last. Any error is final.
func (r *Reader) Read() (Sentence, error) {
	if r.mode == Text {
		return r.readSentence()
	}
	return r.readLine()
}

// draft is a sentence that is being read.
type draft struct {
	first      item
	startsLine bool
	text       strings.Builder
	tokens     []Token
}

func (d *draft) add(it item) {
	d.text.WriteString(it.gap)
	d.text.WriteString(it.Text)
	if it.kind == word {
		d.tokens = append(d.tokens, it.Token)
	}
}

func (d *draft) last() string { return d.tokens[len(d.tokens)-1].Text }

func (d *draft) isFull() bool { return len(d.tokens) >= maxTokens || d.text.Len() >= maxBytes }

func (r *Reader) readLine() (Sentence, error) {
	d := draft{first: r.peek(0)}
	for r.peek(0).kind == word {
		d.add(r.takeToken(len(d.tokens) == 0))
	}
	end := r.take()
	d.text.WriteString(end.gap)
	if end.kind == textEnd && (d.text.Len() == 0 || !errors.Is(r.err, io.EOF)) {
		return Sentence{}, r.err
	}
	start := d.first.Start - utf8.RuneCountInString(d.first.gap)
	return Sentence{Text: d.text.String(), Start: start, Line: d.first.line, Tokens: d.tokens}, nil
}

func (r *Reader) readSentence() (Sentence, error) {
	for r.peek(0).kind == lineEnd {
		r.takeLineEnd()
	}
	if r.peek(0).kind == textEnd {
		return Sentence{}, r.err
	}
	d := draft{first: r.takeToken(true)}
	d.startsLine = d.first.column == utf8.RuneCountInString(d.first.gap)
	d.first.gap = ""
	d.add(d.first)
	for !d.isFull() && !r.endsSentence(&d) {
		r.extend(&d)
	}
	if r.err != nil && !errors.Is(r.err, io.EOF) && r.peek(0).kind == textEnd {
		return Sentence{}, r.err
	}
	return Sentence{Text: d.text.String(), Start: d.first.Start, Line: d.first.line, Tokens: d.tokens}, nil
}

// extend adds the next token, which the caller has seen, to d.
func (r *Reader) extend(d *draft) {
	if r.peek(0).kind == lineEnd {
		d.add(r.takeLineEnd())
	}
	d.add(r.takeToken(false))
}

func (r *Reader) takeLineEnd() item {
	end := r.take()
	r.width = max(r.width, min(end.column, widestWrap))
	r.unwrapped = r.unwrapped || end.runs > mostWrappedWords
	if end.column == utf8.RuneCountInString(end.gap) {
		r.width, r.unwrapped = 0, false
	}
	return end
}

// nextWord returns the item at i and its index, or in running text the one after a single line end there.
// If that is no word, then the line, the paragraph or the text has ended, or the source is idle.
func (r *Reader) nextWord(i int) (item, int) {
	it := r.peek(i)
	if it.kind != lineEnd || r.mode != Text || r.Idle != nil && r.wouldWait(i+1) && r.Idle() {
		return it, i
	}
	return r.peek(i + 1), i + 1
}
