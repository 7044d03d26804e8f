package parsing

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

const maxRecordBytes = 16 << 20

var jsonLinesName = regexp.MustCompile(`(?i)\.(jsonl|ndjson)(\.gz)?$`)

// readRecords reads a record of the sentences topic from each line that is not blank.
func (s *source) readRecords(text io.Reader) error {
	decoder := schemas.Decoder{Format: schemas.JSON, TextField: s.cfg.TextField, IDField: s.cfg.IDField, MaxSize: maxRecordBytes}
	return eachLine(text, func(number int, line []byte) error {
		if len(bytes.TrimSpace(line)) == 0 {
			return nil
		}
		document, err := decoder.Input(line, "")
		if err == nil {
			if document.GetId() == "" {
				document.Id = s.id(number)
			}
			err = s.emitDocument(document)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
		return nil
	})
}

// emitDocument answers a document that has no sentences with an empty one, so that none goes unanswered.
func (s *source) emitDocument(document *schemas.Input) error {
	if len(document.GetTokens()) == 0 && s.cfg.mode() != token.Tokens && s.grammar.NeedsTokens() {
		return errNeedsTokens
	}
	placed, sentences, err := document.Split(s.cfg.mode())
	if err != nil {
		return fmt.Errorf("in the record's text: %w", err)
	}
	if len(placed) == 0 {
		placed, sentences = make([]token.Sentence, 1), make([]parserkit.Sentence, 1)
	}
	options := document.GetOptions().Over(s.cfg.Options)
	for i := range placed {
		if err := s.emit(job{placed[i], sentences[i], options, document, i, len(placed)}); err != nil {
			return err
		}
	}
	return nil
}

// sniffJSONLines goes by the file's name, or else by whether its first line that is not blank is a JSON object.
// It returns the whole text again.
func sniffJSONLines(path string, text io.Reader) (bool, io.Reader) {
	if jsonLinesName.MatchString(path) {
		return true, text
	}
	in := bufio.NewReader(text)
	var seen, line []byte
	for len(seen) <= maxRecordBytes {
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
	tooLongToTell := len(seen) > maxRecordBytes && len(line) > 0
	return tooLongToTell || json.Valid(line), io.MultiReader(bytes.NewReader(seen), in)
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

// eachLine visits the lines, which end in LF, CRLF or CR, as soon as each has ended.
func eachLine(text io.Reader, visit func(number int, line []byte) error) error {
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
		case len(line) == maxRecordBytes:
			return fmt.Errorf("line %d is longer than the limit of %d MiB for one record", number, maxRecordBytes>>20)
		default:
			line = append(line, c)
		}
		previous = c
	}
}
