package input

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"regexp"
	"slices"
)

var (
	jsonLinesName = regexp.MustCompile(`(?i)\.(jsonl?|ndjson)(\.gz)?$`)
	// jsonOpening is an object, perhaps in a list, as far as the start of its first value.
	jsonOpening = regexp.MustCompile(`^(\[\s*)?\{\s*"[^"]*"\s*:\s*(["\d\[{-]|true|false|null)`)
)

const jsonSpace = " \t\r\n"

// SniffJSONLines goes by the file's name, or else by how the text opens. It returns the whole text again.
// JSON that is damaged, indented, a list or below a comment counts too: it deserves an error, not a parse of its punctuation.
func SniffJSONLines(path string, text io.Reader) (bool, io.Reader) {
	if jsonLinesName.MatchString(path) {
		return true, text
	}
	in := bufio.NewReader(text)
	comments := readComments(in)
	head, err := readHead(in)
	var rest io.Reader = in
	if err != nil {
		rest = failingReader{err}
	}
	return looksLikeJSON(bytes.Trim(head, jsonSpace)), io.MultiReader(bytes.NewReader(comments), bytes.NewReader(head), rest)
}

// readComments takes the comments or the Markdown fence that exports and pasted text put above records.
func readComments(in *bufio.Reader) []byte {
	const mostLines = 10
	var comments []byte
	for range mostLines {
		if !slices.ContainsFunc([]string{"# ", "//", "```"}, func(mark string) bool { return nextIs(in, mark) }) {
			break
		}
		line, _ := in.ReadSlice('\n') // The next read meets the same failure.
		comments = append(comments, line...)
	}
	return comments
}

// nextIs waits for the whole mark only once its first byte has come.
func nextIs(in *bufio.Reader, mark string) bool {
	if first, _ := in.Peek(1); string(first) != mark[:1] {
		return false
	}
	next, _ := in.Peek(len(mark))
	return string(next) == mark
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
