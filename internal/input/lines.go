package input

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/parserkit/token"
)

// MaxRecordBytes limits a line that is one record.
const MaxRecordBytes = 16 << 20

// EachLine visits the lines, which end in LF, CRLF or CR, as soon as each has ended.
func EachLine(text io.Reader, visit func(number int, line []byte) error) error {
	in := bufio.NewReader(text)
	var line []byte
	number, previous := 1, byte(0)
	for {
		c, err := in.ReadByte()
		switch {
		case errors.Is(err, io.EOF) && len(line) > 0:
			return visit(number, line)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case c == '\n' && previous == '\r':
		case c == '\n' || c == '\r':
			if err := visit(number, line); err != nil {
				return err
			}
			number, line = number+1, line[:0]
		case len(line) == MaxRecordBytes:
			return fmt.Errorf("line %d is longer than the limit of %d MiB for one record", number, MaxRecordBytes>>20)
		default:
			line = append(line, c)
		}
		previous = c
	}
}

// EachSentence visits all that r reads.
func EachSentence(r *token.Reader, visit func(token.Sentence) error) error {
	for {
		placed, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(placed)
		}
		if err != nil {
			return err
		}
	}
}
