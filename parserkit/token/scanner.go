package token

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode"
	"unicode/utf8"
)

// maxBytes limits a line that is a sentence, and any run of text without a space.
const maxBytes = 1 << 20

// A terminal's colour code, as left in logs, is kept apart from the word that it colours.
const escape = 0x1b

var colourCode = regexp.MustCompile(`^\[[\d;]{0,20}m`)

type kind uint8

const (
	word kind = iota
	lineEnd
	textEnd
)

// item is a token or an end. The gaps and texts of all items, in order and as typed, are the whole input.
type item struct {
	Token
	kind kind
	gap  string
	// typed is set for a word that a line end broke. Text is then the whole word.
	typed string
	// line is counted from 1. column is the number of code points before the item on that line.
	line, column int
	// runs counts the stretches without a space on that line, up to the item's own.
	runs int
}

func (it *item) asTyped() string { return cmp.Or(it.typed, it.Text) }

// scanner is a queue of items that reads no further than it is asked to look.
type scanner struct {
	in   *bufio.Reader
	mode Mode
	err  error

	queue []item
	head  int
	// held counts the items at the queue's end that cannot be seen yet, because the next line may have the rest of their word.
	held int

	offset, line, column int
	lineBytes, runs      int
	gap, run             []byte
	afterCR              bool
}

func (s *scanner) peek(i int) item {
	for s.head+i >= len(s.queue)-s.held {
		s.scan()
	}
	return s.queue[s.head+i]
}

func (s *scanner) take() item {
	it := s.peek(0)
	s.head++
	if s.head*2 >= len(s.queue) {
		s.queue, s.head = append(s.queue[:0], s.queue[s.head:]...), 0
	}
	return it
}

// wouldWait reports whether peek(i) has to ask the source for more.
func (s *scanner) wouldWait(i int) bool {
	return s.head+i >= len(s.queue)-s.held && s.in.Buffered() == 0 && s.err == nil
}

// scan reads up to the next space.
func (s *scanner) scan() {
	for s.err == nil {
		s.readPrintable()
		r, size, err := s.in.ReadRune()
		if s.err = err; err != nil {
			break
		}
		if r == '\n' && s.afterCR {
			s.afterCR = false
			s.offset++
			// If the CR has been taken, it stood between two sentences, and is in neither's text.
			if s.head < len(s.queue) {
				s.queue[len(s.queue)-1].Text = "\r\n"
			}
			continue
		}
		s.afterCR = r == '\r'
		if s.err = s.check(r, size); s.err != nil {
			break
		}
		switch {
		case r == '\n' || r == '\r' || s.mode == Text && endsParagraph(r):
			s.endRun()
			s.endLine(r)
			return
		case !s.separates(r):
			s.run = utf8.AppendRune(s.run, r)
		default:
			found := len(s.run) > 0
			s.endRun()
			s.skip(string(r))
			if found {
				return
			}
		}
	}
	if errors.Is(s.err, io.EOF) {
		s.endRun()
	}
	s.held = 0
	s.push(textEnd, "")
}

// readPrintable adds to the run the printable ASCII that is next in the buffer, which needs none of the checks in scan.
func (s *scanner) readPrintable() {
	buffered, _ := s.in.Peek(s.in.Buffered())
	n := 0
	for n < len(buffered) && ' ' < buffered[n] && buffered[n] <= '~' {
		n++
	}
	if n > 0 && s.lineBytes+n <= maxBytes {
		s.run, s.lineBytes, s.afterCR = append(s.run, buffered[:n]...), s.lineBytes+n, false
		_, _ = s.in.Discard(n)
	}
}

func (s *scanner) check(r rune, size int) error {
	s.lineBytes += size
	switch {
	case r == utf8.RuneError && size == 1:
		return fmt.Errorf("line %d: the text is not valid UTF-8", s.line)
	case r == '\n' || r == '\r':
	case s.mode != Text && s.lineBytes > maxBytes:
		return fmt.Errorf("line %d is longer than the limit of %d MiB for one sentence", s.line, maxBytes>>20)
	case len(s.run) > maxBytes:
		return fmt.Errorf("line %d: a token is longer than the limit of %d MiB", s.line, maxBytes>>20)
	case len(s.gap) > maxBytes:
		return fmt.Errorf("line %d: a run of spaces is longer than the limit of %d MiB", s.line, maxBytes>>20)
	}
	return nil
}

func (s *scanner) separates(r rune) bool {
	if s.mode == Tokens {
		return r == ' ' || r == '\t'
	}
	return unicode.IsSpace(r) || unicode.IsControl(r)
}

func endsParagraph(r rune) bool { return r == '\u2029' }

// endRun queues the tokens of the text since the last space.
func (s *scanner) endRun() {
	if len(s.run) == 0 {
		return
	}
	run := string(s.run)
	s.run = s.run[:0]
	s.runs++
	if s.mode == Tokens {
		s.push(word, run)
		return
	}
	first := len(s.queue)
	if bytes.HasSuffix(s.gap, []byte{escape}) {
		if code := colourCode.FindString(run); code != "" {
			s.push(word, code)
			run = run[len(code):]
		}
	}
	splitRun(run, func(piece string) {
		if isInvisible(piece) {
			s.skip(piece)
		} else {
			s.push(word, piece)
		}
	})
	if s.mode != Text {
		return
	}
	pieces := len(s.queue) - first
	if s.held > 0 && pieces > 0 && s.queue[first-1].kind == lineEnd {
		s.mend(first-s.held, first)
	}
	// A URL keeps its last hyphen, and is never mended.
	if s.held = brokenItems(run); s.held > pieces || s.held == 2 && len(s.queue[len(s.queue)-1].Text) > len("‐") {
		s.held = 0
	}
}

func (s *scanner) endLine(r rune) {
	if s.held > 0 && s.queue[len(s.queue)-1].kind == word && !endsParagraph(r) {
		s.held++
	} else {
		s.held = 0
	}
	s.push(lineEnd, string(r))
	if endsParagraph(r) {
		s.push(lineEnd, "")
		return
	}
	s.line, s.column, s.lineBytes, s.runs = s.line+1, 0, 0, 0
	// A buffered LF must not make it look as if more text had come.
	if next, _ := s.in.Peek(min(1, s.in.Buffered())); r == '\r' && string(next) == "\n" {
		_, _ = s.in.Discard(1)
		s.queue[len(s.queue)-1].Text = "\r\n"
		s.offset++
		s.afterCR = false
	}
}

func (s *scanner) skip(space string) {
	s.gap = append(s.gap, space...)
	s.advance(space)
}

func (s *scanner) push(k kind, text string) {
	it := item{Token: Token{Text: text, Start: s.offset}, kind: k, gap: string(s.gap), line: s.line, column: s.column, runs: s.runs}
	s.gap = s.gap[:0]
	s.advance(text)
	it.End = s.offset
	s.queue = append(s.queue, it)
}

func (s *scanner) advance(text string) {
	n := utf8.RuneCountInString(text)
	s.offset += n
	s.column += n
}
