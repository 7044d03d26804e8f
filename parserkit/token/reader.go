package token

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"strings"
	"unicode"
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
	// Model, if set before the first Read, corrects the rules. It has no say in [Tokens].
	Model Model

	scanner
	draft   draft
	reviser reviser
	// width is the longest line so far of the paragraph.
	width int
	// unwrapped says that a line since the last blank one was too long to have been wrapped.
	unwrapped bool
	// lastMarker is that of the paragraph's last list item.
	lastMarker marker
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
	if r.Model != nil && r.mode != Tokens {
		return r.readRevised()
	}
	return r.readByRules()
}

func (r *Reader) readByRules() (Sentence, error) {
	if r.mode == Text {
		return r.readSentence()
	}
	return r.readLine()
}

// draft is a sentence that is being read.
type draft struct {
	first      item
	startsLine bool
	text       []byte
	tokens     []Token
	hasWords   bool
	// isItem says that the sentence starts with a list's marker. afterMarker counts the tokens up to the end of the last marker.
	isItem      bool
	afterMarker int
}

// startDraft reuses the memory of the last.
func (r *Reader) startDraft() *draft {
	r.draft = draft{first: r.peek(0), text: r.draft.text[:0], tokens: r.draft.tokens[:0]}
	return &r.draft
}

func (d *draft) sentence(start int) Sentence {
	return Sentence{Text: string(d.text), Start: start, Line: d.first.line, Tokens: append([]Token(nil), d.tokens...)}
}

func (d *draft) add(it item) {
	d.text = append(append(d.text, it.gap...), it.asTyped()...)
	if it.kind == word {
		d.tokens = append(d.tokens, it.Token)
		d.hasWords = d.hasWords || startsWith(it.Text, unicode.IsLetter)
	}
}

// last returns the text of the last token, if there is one.
func (d *draft) last() string {
	if len(d.tokens) == 0 {
		return ""
	}
	return d.tokens[len(d.tokens)-1].Text
}

// beforeLast returns the token before the last, if there is one.
func (d *draft) beforeLast() Token {
	if len(d.tokens) < 2 {
		return Token{End: -1}
	}
	return d.tokens[len(d.tokens)-2]
}

func (d *draft) isFull() bool { return len(d.tokens) >= maxTokens || len(d.text) >= maxBytes }

func (r *Reader) readLine() (Sentence, error) {
	d := r.startDraft()
	r.lastMarker = marker{}
	for r.peek(0).kind == word {
		r.extend(d)
	}
	end := r.take()
	d.text = append(d.text, end.gap...)
	if end.kind == textEnd && (len(d.text) == 0 || !errors.Is(r.err, io.EOF)) {
		return Sentence{}, r.err
	}
	return d.sentence(d.first.Start - utf8.RuneCountInString(d.first.gap)), nil
}

func (r *Reader) readSentence() (Sentence, error) {
	for r.peek(0).kind == lineEnd {
		r.takeLineEnd()
	}
	if r.peek(0).kind == textEnd {
		return Sentence{}, r.err
	}
	d := r.startDraft()
	d.startsLine = d.first.column == utf8.RuneCountInString(d.first.gap)
	r.queue[r.head].gap = ""
	r.extend(d)
	for !d.isFull() && !r.endsSentence(d) {
		r.extend(d)
	}
	if r.err != nil && !errors.Is(r.err, io.EOF) && r.peek(0).kind == textEnd {
		return Sentence{}, r.err
	}
	return d.sentence(d.first.Start), nil
}

// extend adds the next token, which the caller has seen, to d.
func (r *Reader) extend(d *draft) {
	if r.peek(0).kind == lineEnd {
		d.add(r.takeLineEnd())
	}
	if r.mode == Tokens {
		d.add(r.take())
	} else if !r.takeMarker(d) {
		d.add(r.takeToken(d))
	}
}

func (r *Reader) takeLineEnd() item {
	end := r.take()
	r.width = max(r.width, min(end.column, widestWrap))
	r.unwrapped = r.unwrapped || end.runs > mostWrappedWords
	if end.column == utf8.RuneCountInString(end.gap) {
		r.width, r.unwrapped, r.lastMarker = 0, false, marker{}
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
