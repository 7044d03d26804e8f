package input

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"regexp"
)

var (
	jsonLinesName = regexp.MustCompile(`(?i)\.(jsonl?|ndjson)(\.gz)?$`)
	// jsonOpening is an object, perhaps in a list, as far as the start of its first value.
	jsonOpening = regexp.MustCompile(`^(\[\s*)?\{\s*"[^"]*"\s*:\s*(["\d\[{-]|true|false|null)`)
)

const jsonSpace = " \t\r\n"

// SniffJSONLines goes by the file's name, or else by how the text opens. It returns the whole text again.
// JSON that is damaged, indented or a list counts too: it deserves an error, not a parse of its punctuation.
func SniffJSONLines(path string, text io.Reader) (bool, io.Reader) {
	if jsonLinesName.MatchString(path) {
		return true, text
	}
	in := bufio.NewReader(text)
	head, err := readHead(in)
	var rest io.Reader = in
	if err != nil {
		rest = failingReader{err}
	}
	return looksLikeJSON(bytes.Trim(head, jsonSpace)), io.MultiReader(bytes.NewReader(head), rest)
}

// readHead reads to the end of the first line that has more than opening brackets, or only until it cannot be JSON.
func readHead(in *bufio.Reader) ([]byte, error) {
	var head []byte
	opened, filled := false, false
	for len(head) <= MaxRecordBytes {
		c, err := in.ReadByte()
		if err != nil {
			return head, err
		}
		head = append(head, c)
		switch c {
		case '\n', '\r':
			if filled {
				return head, nil
			}
		case ' ', '\t':
		case '{', '[':
			opened = true
		default:
			if !opened {
				return head, nil
			}
			filled = true
		}
	}
	return head, nil
}

func looksLikeJSON(head []byte) bool {
	if !jsonOpening.Match(head) {
		return bytes.HasPrefix(head, []byte("{")) && json.Valid(head)
	}
	decoder := json.NewDecoder(bytes.NewReader(head))
	if decoder.Decode(new(json.RawMessage)) != nil {
		return true
	}
	// A sentence may begin by quoting an object.
	after := bytes.TrimLeft(head[decoder.InputOffset():], jsonSpace+",")
	return len(after) == 0 || after[0] == '{'
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }
