package input

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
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

// EachRecord visits the record of the sentences topic that each line holds in JSON. It passes over blank lines.
func EachRecord(text io.Reader, textField, idField string, visit func(number int, record *schemas.Input) error) error {
	decoder := schemas.Decoder{Format: schemas.JSON, TextField: textField, IDField: idField, MaxSize: MaxRecordBytes}
	return EachLine(text, func(number int, line []byte) error {
		switch line = bytes.TrimSpace(line); {
		case len(line) == 0:
			return nil
		case line[0] == '[' || string(line) == "{":
			return fmt.Errorf("line %d: each line must be one JSON object: convert a list with jq -c '.[]', "+
				"or indented JSON with jq -c; if this is not JSON, use --input text", number)
		}
		record, err := decoder.Input(line, "")
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
		return visit(number, record)
	})
}

// EachSentence visits all that r reads.
func EachSentence(r *token.Reader, visit func(token.Sentence) error) error {
	for {
		sentence, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(sentence)
		}
		if err != nil {
			return err
		}
	}
}
