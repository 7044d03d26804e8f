package input

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// MaxRecordBytes limits a line that is one record.
const MaxRecordBytes = 16 << 20

var jsonLinesName = regexp.MustCompile(`(?i)\.(jsonl?|ndjson)(\.gz)?$`)

// SniffJSONLines goes by the file's name, or else by whether its first line that is not blank is a JSON object.
// It returns the whole text again.
func SniffJSONLines(path string, text io.Reader) (bool, io.Reader) {
	if jsonLinesName.MatchString(path) {
		return true, text
	}
	in := bufio.NewReader(text)
	var seen, line []byte
	for len(seen) <= MaxRecordBytes {
		c, err := in.ReadByte()
		if err != nil {
			return json.Valid(line), io.MultiReader(bytes.NewReader(seen), failingReader{err})
		}
		seen = append(seen, c)
		if len(line) == 0 && (c == ' ' || c == '\t' || c == '\n' || c == '\r') {
			continue
		}
		if len(line) == 0 && c != '{' || c == '\n' || c == '\r' {
			break
		}
		line = append(line, c)
	}
	tooLongToTell := len(seen) > MaxRecordBytes && len(line) > 0
	return tooLongToTell || json.Valid(line), io.MultiReader(bytes.NewReader(seen), in)
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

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
