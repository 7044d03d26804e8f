package tree

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

const endOfInput = -1

// scanner hands out bytes and counts lines, which end in LF, CRLF or CR.
type scanner struct {
	in        *bufio.Reader
	err       error // what ended the input
	offset    int
	line      int
	lineStart bool
	afterCR   bool
	buffer    []byte
	// text collects the bytes that are skipped while inTree is set.
	text   []byte
	inTree bool
}

func (s *scanner) peek() int {
	if s.err != nil {
		return endOfInput
	}
	next, err := s.in.Peek(1)
	if err != nil {
		s.err = err
		return endOfInput
	}
	return int(next[0])
}

func (s *scanner) skip() {
	c, _ := s.in.ReadByte() // peek has seen it
	if c == '\r' || c == '\n' && !s.afterCR {
		s.line++
	}
	if s.inTree && len(s.text) <= maxTreeBytes {
		s.text = append(s.text, c)
	}
	s.offset++
	s.afterCR = c == '\r'
	s.lineStart = isLineEnd(int(c))
}

// skipSpace returns the next byte that is not an ASCII space. Other spaces can be part of a word.
func (s *scanner) skipSpace() int {
	for isSpace(s.peek()) {
		s.skip()
	}
	return s.peek()
}

// until returns the bytes before the first that stop accepts, or the first maxWordBytes+1 of them.
// They are good until the next call. Stop must accept the ends of lines.
func (s *scanner) until(stop func(int) bool) []byte {
	s.buffer = s.buffer[:0]
	for c := s.peek(); c != endOfInput && !stop(c) && len(s.buffer) <= maxWordBytes; c = s.peek() {
		run, _ := s.in.Peek(min(s.in.Buffered(), maxWordBytes+1-len(s.buffer)))
		n := 1
		for n < len(run) && !stop(int(run[n])) {
			n++
		}
		if s.buffer = append(s.buffer, run[:n]...); s.inTree && len(s.text) <= maxTreeBytes {
			s.text = append(s.text, run[:n]...)
		}
		s.offset, s.afterCR, s.lineStart = s.offset+n, false, false
		_, _ = s.in.Discard(n) // They are buffered.
	}
	return s.buffer
}

// skipPrefix skips prefix if the input goes on with it.
func (s *scanner) skipPrefix(prefix string) bool {
	if s.peek() != int(prefix[0]) {
		return false
	}
	if next, _ := s.in.Peek(len(prefix)); !bytes.Equal(next, []byte(prefix)) {
		return false
	}
	for range len(prefix) {
		s.skip()
	}
	return true
}

// skipPast skips up to the end of the first marker, and reports whether there was one.
func (s *scanner) skipPast(marker string) bool {
	for s.peek() != endOfInput {
		if s.skipPrefix(marker) {
			return true
		}
		s.skip()
	}
	return false
}

// failure returns the error that ended the input, unless it was its proper end.
func (s *scanner) failure() error {
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}

func isLineEnd(c int) bool { return c == '\n' || c == '\r' }
func isSpace(c int) bool   { return c == ' ' || '\t' <= c && c <= '\r' }
func endsAtom(c int) bool  { return c == '(' || c == ')' || isSpace(c) }
