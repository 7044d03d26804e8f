package token

import (
	"bufio"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"
)

var (
	wordOrMark = regexp.MustCompile(`[\pL\pM\pN]+|\S`)
	field      = regexp.MustCompile(`[^ \t]+`)
)

// Reader splits a stream of UTF-8 text.
type Reader struct {
	in           *bufio.Reader
	mode         Mode
	offset, line int
	ready        []Sentence
}

// NewReader returns a Reader that reads from r.
func NewReader(r io.Reader, mode Mode) *Reader { return &Reader{in: bufio.NewReader(r), mode: mode} }

// Read returns the next sentence, or io.EOF after the last.
func (r *Reader) Read() (Sentence, error) {
	for len(r.ready) == 0 {
		line, err := r.in.ReadString('\n')
		if line == "" {
			return Sentence{}, err
		}
		r.line++
		r.split(strings.TrimRight(line, "\r\n"))
		r.offset += utf8.RuneCountInString(line)
	}
	s := r.ready[0]
	r.ready = r.ready[1:]
	return s, nil
}

func (r *Reader) split(line string) {
	pattern, wholeLine := wordOrMark, r.mode == Lines || r.mode == Tokens
	if r.mode == Tokens {
		pattern = field
	}
	var tokens []Token
	first, spans := 0, pattern.FindAllStringIndex(line, -1)
	for i, span := range spans {
		word, start := line[span[0]:span[1]], r.offset+utf8.RuneCountInString(line[:span[0]])
		tokens = append(tokens, Token{word, start, start + utf8.RuneCountInString(word)})
		if !wholeLine && (strings.Contains(".?!", word) || i == len(spans)-1) {
			r.ready = append(r.ready, Sentence{line[spans[first][0]:span[1]], tokens[0].Start, r.line, tokens})
			first, tokens = i+1, nil
		}
	}
	if wholeLine {
		r.ready = append(r.ready, Sentence{line, r.offset, r.line, tokens})
	}
}
