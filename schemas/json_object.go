package schemas

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

// object is a JSON object as people write them. It is more forgiving than protojson, and its errors name the field.
type object map[string]json.RawMessage

func readObject(data []byte) (object, error) {
	var o object
	err := json.Unmarshal(data, &o)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("the record is not valid JSON: at byte %d: %w", syntax.Offset, err)
	}
	if err != nil || o == nil {
		return nil, fmt.Errorf("the record is %s, not a JSON object", kindOf(bytes.TrimSpace(data)))
	}
	return o, nil
}

func isNull(value json.RawMessage) bool { return string(value) == "null" }

// get returns a field's value, or nil if it is missing or null. A name with dots reaches into objects.
func (o object) get(path string) json.RawMessage {
	switch name, rest, found := o.step(path); {
	case !found || isNull(o[name]):
		return nil
	case rest != "":
		return asObject(o[name]).get(rest)
	default:
		return o[name]
	}
}

// step returns the field that a path starts with, and the rest of the path. A field's own name may have dots in it.
func (o object) step(path string) (name, rest string, found bool) {
	if _, ok := o[path]; ok {
		return path, "", true
	}
	for i := range len(path) - 1 {
		if path[i] != '.' {
			continue
		}
		// Of "log": "x" and "log.file": {...}, the path log.file.path means the second.
		if value, ok := o[path[:i]]; ok && (!found || value[0] == '{' && o[name][0] != '{') {
			name, rest, found = path[:i], path[i+1:], true
		}
	}
	return name, rest, found
}

// asObject returns the object that a value is, or that it holds as a string, or else nil.
func asObject(value json.RawMessage) (o object) {
	var text string
	if value[0] == '"' && json.Unmarshal(value, &text) == nil {
		value = []byte(text)
	}
	if json.Unmarshal(value, &o) != nil {
		return nil
	}
	return o
}

// describeFields says which fields o has, for an error about one that it lacks.
func (o object) describeFields() string {
	const most, longest = 20, 60
	if len(o) == 0 {
		return "it has no fields"
	}
	var quoted []string
	for _, name := range slices.Sorted(maps.Keys(o))[:min(len(o), most)] {
		field := fmt.Sprintf("%.*q", longest, name)
		if o.get(name) == nil {
			field += " (null)"
		}
		quoted = append(quoted, field)
	}
	if len(o) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(o)-most))
	}
	return "its fields are " + strings.Join(quoted, ", ")
}

// fieldReader converts the values of fields, and keeps the first error. A nil value gives the zero value.
type fieldReader struct{ err error }

// fail formats its message as fmt.Sprintf does, which is why it takes any.
func (r *fieldReader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// decode reads value into target, a pointer, and reports whether there was a value of the wanted kind.
func (r *fieldReader) decode(name string, value json.RawMessage, wanted string, target any) bool {
	if value == nil {
		return false
	}
	if json.Unmarshal(value, target) != nil {
		r.fail("field %q is %s: it must be %s", name, kindOf(value), wanted)
		return false
	}
	return true
}

func (r *fieldReader) string(name string, value json.RawMessage) (s string) {
	if len(value) >= 2 && value[0] == '"' && bytes.IndexByte(value, '\\') < 0 {
		return string(value[1 : len(value)-1])
	}
	if r.decode(name, value, "a string", &s) {
		r.checkEscapes(name, value)
	}
	return s
}

// id reads a string, or a number with the digits that it was written with.
func (r *fieldReader) id(name string, value json.RawMessage) string {
	if value != nil && value[0] == '{' {
		if inner, _ := asObject(value).unwrap(); inner != nil {
			value = inner
		}
	}
	if value == nil || value[0] == '"' {
		return r.string(name, value)
	}
	var digits json.Number
	r.decode(name, value, "a string or a number", &digits)
	return digits.String()
}

// int32 reads a whole number, also as 2.0 or "2", which is how data frames and spreadsheets write them.
func (r *fieldReader) int32(name string, value json.RawMessage) int32 {
	var number json.Number
	if !r.decode(name, value, "a whole number", &number) {
		return 0
	}
	n, err := number.Float64()
	if err != nil || n != math.Trunc(n) || math.Abs(n) > math.MaxInt32 {
		r.fail("field %q is %.40s: it must be a whole number that fits 32 bits", name, value)
		return 0
	}
	return int32(n)
}

func (r *fieldReader) bool(name string, value json.RawMessage) (b bool) {
	r.decode(name, value, "true or false", &b)
	return b
}

func (r *fieldReader) list(name string, value json.RawMessage) (items []json.RawMessage) {
	r.decode(name, value, "an array", &items)
	return items
}

func (r *fieldReader) object(name string, value json.RawMessage) (o object) {
	r.decode(name, value, "an object", &o)
	return o
}

// checkEscapes refuses half of a surrogate pair, which encoding/json would silently turn into U+FFFD.
func (r *fieldReader) checkEscapes(name string, value json.RawMessage) {
	const width = len(`\ud800`)
	for i := 0; i < len(value); i++ {
		if value[i] != '\\' {
			continue
		}
		if unit := escapedUnit(value[i:]); utf16.IsSurrogate(unit) {
			if utf16.DecodeRune(unit, escapedUnit(value[i+width:])) == '\ufffd' {
				r.fail("field %q holds %s, which is half of a character: was the text cut in the middle of an emoji?", name, value[i:i+width])
				return
			}
			i += width
		}
		i++
	}
}

// escapedUnit returns the UTF-16 unit of the \u escape that s starts with, or 0.
func escapedUnit(s []byte) rune {
	if len(s) < 6 || s[0] != '\\' || s[1] != 'u' {
		return 0
	}
	unit, _ := strconv.ParseUint(string(s[2:6]), 16, 16)
	return rune(unit)
}

// kindOf names the kind of a valid JSON value.
func kindOf(value []byte) string {
	switch value[0] {
	case '{':
		return "an object"
	case '[':
		return "an array"
	case '"':
		return "a string"
	case 't', 'f', 'n':
		return string(value)
	}
	return "a number"
}
