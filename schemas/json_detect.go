package schemas

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// Prose too can start with a quote, a bracket or a brace, and can even be valid JSON. This file tells the two apart.

const jsonSpace = " \t\r\n"

func mayBeJSON(text string) bool {
	text = strings.Trim(text, jsonSpace)
	return text != "" && (text[0] == '{' || text[0] == '[' || text[0] == '"' && text[len(text)-1] == '"')
}

// readValues reads one JSON value, or several in a row. With an error, it returns those before it.
func readValues(text string) (values []json.RawMessage, err error) {
	for decoder := json.NewDecoder(strings.NewReader(text)); len(values) <= maxInputs; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) && values != nil {
			return values, nil
		} else if err != nil {
			at := int64(len(text))
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				at = min(max(syntax.Offset, decoder.InputOffset()), at)
			}
			return values, fmt.Errorf("the record is not valid JSON: at byte %d: %w", at, err)
		}
		values = append(values, value)
	}
	return nil, fmt.Errorf("the record has more than %d lines of JSON: send it in parts", maxInputs)
}

// embeddedValues returns the objects or arrays that a text is, even if it has been put in quotes, or nil if it is prose.
func embeddedValues(text string) ([]json.RawMessage, error) {
	text = strings.Trim(text, jsonSpace)
	for range maxWrapping {
		var r fieldReader
		if len(text) < 2 || text[0] != '"' || !strings.ContainsAny(text, "{[") || !json.Valid([]byte(text)) {
			break
		}
		if text = strings.Trim(r.string(standardTextField, []byte(text)), jsonSpace); r.err != nil {
			return nil, r.err
		}
	}
	if text == "" || text[0] != '{' && text[0] != '[' {
		return nil, nil
	}
	values, err := readValues(text)
	switch {
	case len(values) == 0 || !isData(values[0]):
		return nil, nil
	case err == nil && !slices.ContainsFunc(values, func(v json.RawMessage) bool { return v[0] != '{' && v[0] != '[' }):
		return values, nil
	case err != nil && strings.HasPrefix(strings.TrimLeft(text[len(values[0]):], jsonSpace), `{"`):
		return nil, err // JSON lines, of which one is broken.
	}
	return nil, nil
}

// isData reports whether an object or an array is more than prose has in brackets, such as [1, 2] or ["sic"].
func isData(value json.RawMessage) bool {
	quotes := bytes.Count(value, []byte(`"`))
	inside := bytes.Trim(value[1:len(value)-1], jsonSpace)
	return quotes > 2 || quotes == 2 && bytes.ContainsAny(inside, " :") || value[0] == '[' && len(inside) == 0
}

// jsonEscape is what a serialiser puts in a string, and nobody in a quotation. A Windows path has the other escapes.
var jsonEscape = regexp.MustCompile(`\\"|\\u[0-9a-fA-F]{4}`)

// detectValues returns the JSON that a record of no declared format is, or nil if it is prose.
func detectValues(text string) ([]json.RawMessage, error) {
	values, err := embeddedValues(text)
	if text = strings.Trim(text, jsonSpace); values == nil && err == nil &&
		strings.HasPrefix(text, `"`) && jsonEscape.MatchString(text) && json.Valid([]byte(text)) {
		return []json.RawMessage{[]byte(text)}, nil
	}
	return values, err
}
