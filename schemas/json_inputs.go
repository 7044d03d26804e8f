package schemas

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

// These keep the work and the memory in step with a record's size.
const (
	maxInputs = 100_000
	// maxWrapping is how many arrays, strings and envelopes may lie around a text.
	maxWrapping = 16
	// maxSharedID bounds an id that each item of an array repeats.
	maxSharedID = 1000
)

const standardTextField = "text"

// inputFinder follows the path of the text field through a JSON record, and makes an input of each text that it reaches.
// The path goes into each item of an array, and on inside a string that holds JSON.
type inputFinder struct {
	textField, idField string
	encoding           charset.Encoding
	// room is what binary fields may still unpack to.
	room int
	// ours says that the record is declared to be an Input, so that none of its fields is another program's.
	ours bool
	// single says that the caller wants one input, and can mend a record that is not quite one.
	single bool
	// wordsAreTexts says that an array of single words is not a sentence's tokens.
	wordsAreTexts bool

	// inputs has nil for each that cannot be read. The first of them is at failedAt, for the cause err.
	inputs   []*Input
	failedAt int
	err      error
}

// search is where the finder stands, and what it has met on the way.
type search struct {
	// at is the path so far. The others are what is left of the paths to the text and to the id.
	at, textPath, idPath string
	id                   string
	// owner is the outermost object since the last array. It has the input's other fields.
	owner object
	// inherited is the metadata of what holds that array.
	inherited *structpb.Struct
	// schema is Kafka Connect's type for the value, if it is known.
	schema   *connectSchema
	wrapping int
}

// read returns a record's inputs. Unless it is declared to be JSON, it may be one text.
func (f *inputFinder) read(record string, declared bool) ([]*Input, error) {
	start := search{textPath: f.textField, idPath: f.idField}
	var o object
	if json.Unmarshal([]byte(record), &o) == nil && o != nil { // Nearly all are this, and are read just once.
		f.inObject(o, start)
		return f.result()
	}
	read := detectValues
	if declared {
		read = readValues
	}
	values, err := read(record)
	if err != nil {
		return nil, err
	} else if values == nil {
		return []*Input{{Text: record}}, nil
	}
	f.inValues(values, start)
	return f.result()
}

func (f *inputFinder) fail(err error) {
	if f.err == nil {
		f.failedAt, f.err = len(f.inputs), err
	}
	f.inputs = append(f.inputs, nil)
}

func (f *inputFinder) result() ([]*Input, error) {
	switch {
	case len(f.inputs) > maxInputs:
		return nil, fmt.Errorf("the record has more than %d inputs: send it in parts", maxInputs)
	case f.err == nil:
		return f.inputs, nil
	case len(f.inputs) == 1:
		return nil, f.err
	}
	return f.inputs, fmt.Errorf("input %d of %d: %w", f.failedAt+1, len(f.inputs), f.err)
}

// inValues takes the values of JSON lines as the items of an array.
func (f *inputFinder) inValues(values []json.RawMessage, s search) {
	if len(values) == 1 {
		f.inValue(values[0], s)
	} else {
		f.inItems(values, s)
	}
}

func (f *inputFinder) inValue(value json.RawMessage, s search) {
	if s.wrapping > maxWrapping {
		f.fail(fmt.Errorf("the text lies in more than %d arrays and strings", maxWrapping))
		return
	}
	switch value[0] {
	case '{':
		o, _ := readObject(value) // It is valid.
		f.inObject(o, s)
	case '[':
		var items []json.RawMessage
		_ = json.Unmarshal(value, &items)
		s.schema = s.schema.item()
		f.inItems(items, s)
	case '"':
		f.inString(value, s)
	case 'n':
		if s.owner != nil {
			f.add("", s)
		}
	default:
		f.fail(s.wrongKind(value))
	}
}

func (s search) wrongKind(value json.RawMessage) error {
	switch {
	case s.at == "" && s.wrapping > 0:
		return fmt.Errorf("the record is an array, not a JSON object, and holds %s where an input should be", kindOf(value))
	case s.at == "":
		return fmt.Errorf("the record is %s, not a JSON object", kindOf(value))
	case s.textPath == "":
		return fmt.Errorf("field %q is %s: it must be a string", s.at, kindOf(value))
	}
	return fmt.Errorf("field %q is %s, so it has no %q: see --text-field", s.at, kindOf(value), s.textPath)
}

func (f *inputFinder) inItems(items []json.RawMessage, s search) {
	if !f.wordsAreTexts && areWords(items) {
		f.fail(errors.New(`an array of single words may be one sentence or many texts: ` +
			`send a sentence as {"tokens": [...]}, or use --input-format json to parse each on its own`))
		return
	} else if len(s.id) > maxSharedID {
		f.fail(fmt.Errorf("the id that the inputs share has %d bytes: the limit is %d", len(s.id), maxSharedID))
		return
	}
	var r fieldReader
	if s.inherited = cmp.Or(f.metadata(&r, s.owner), s.inherited); r.err != nil {
		f.fail(r.err)
		return
	}
	shared := s.id
	s.owner, s.idPath, s.wrapping = nil, cmp.Or(s.idPath, f.idField), s.wrapping+1
	for i, item := range items {
		if len(f.inputs) > maxInputs {
			return
		} else if shared != "" {
			s.id = shared + "#" + strconv.Itoa(i)
		}
		f.inValue(item, s)
	}
}

func areWords(items []json.RawMessage) bool {
	return len(items) > 1 && !slices.ContainsFunc(items, func(item json.RawMessage) bool {
		return item[0] != '"' || slices.Contains(item, ' ') || slices.Contains(item, '{') && len(item) > len(`"{"`)
	})
}

func (f *inputFinder) inString(value json.RawMessage, s search) {
	var r fieldReader
	text := r.string(cmp.Or(s.at, standardTextField), value)
	if r.err == nil && s.schema.isBytes() {
		text, r.err = f.decodeBytes(s.at, text)
	}
	var values []json.RawMessage
	// Whatever is in a field called "text" is meant as text.
	if r.err == nil && (s.textPath != "" || f.textField != standardTextField && !f.single) {
		values, r.err = embeddedValues(text)
	}
	switch {
	case r.err != nil:
		f.fail(r.err)
	case values != nil:
		s.textPath, s.schema, s.wrapping = cmp.Or(s.textPath, standardTextField), nil, s.wrapping+1
		f.inValues(values, s)
	case s.textPath == "" || s.owner == nil:
		f.add(text, s)
	default:
		f.fail(s.wrongKind(value))
	}
}

func (f *inputFinder) inObject(o object, s search) {
	if s.textPath == "" {
		if inner, binary := o.unwrap(); inner != nil {
			if s.schema, s.wrapping = nil, s.wrapping+1; binary {
				s.schema = &connectSchema{Type: "bytes"}
			}
			f.inValue(inner, s)
		} else {
			f.fail(fmt.Errorf("field %q is an object: it must be a string%s", s.at, o.suggestTextField(s.at)))
		}
		return
	}
	name, rest, found := o.step(s.textPath)
	schema := s.schema.field(name)
	if o.isEnvelope() {
		if schema = readConnectSchema(o["schema"]); o.get("payload") == nil {
			return
		} else if !found && s.owner == nil {
			s.schema, s.wrapping = schema, s.wrapping+1
			f.inValue(o["payload"], s)
			return
		}
	}
	if s.owner == nil {
		s.owner = o
	}
	if err := f.lookForID(o, name, &s); err != nil {
		f.fail(err)
		return
	}
	absent := !found || isNull(o[name])
	switch {
	case s.hasTokens() && (absent || rest != "" && firstObject(o[name]) == nil):
		f.add("", s)
	case o.isDelete(name, absent):
	case !found || absent && f.single:
		f.fail(s.noText(o))
	default:
		s.at, s.textPath, s.schema = joinPath(s.at, name), rest, schema
		f.inValue(o[name], s)
	}
}

// lookForID takes the id from o, or else keeps its path if that too goes on through the field next.
func (f *inputFinder) lookForID(o object, next string, s *search) error {
	if s.id != "" || s.idPath == "" {
		return nil
	}
	var r fieldReader
	s.id = r.id(f.idField, o.get(s.idPath))
	if head, rest, _ := o.step(s.idPath); head == next {
		s.idPath = rest
	} else {
		s.idPath = ""
	}
	if r.err != nil {
		return fmt.Errorf("%w; name the one with the id with --id-field", r.err)
	}
	return nil
}

func (s search) hasTokens() bool {
	tokens := s.owner.get("tokens")
	return tokens != nil && tokens[0] == '['
}

func (s search) noText(o object) error {
	lacks := fmt.Sprintf("the record has no %q or \"tokens\"", s.textPath)
	if s.at != "" {
		lacks = fmt.Sprintf("field %q has no %q", s.at, s.textPath)
	}
	return fmt.Errorf("%s: %s; name the one with the text with --text-field%s", lacks, o.describeFields(), o.suggestTextField(s.at))
}

func (f *inputFinder) add(text string, s search) {
	in := &Input{Id: s.id, Text: text}
	err := f.readFields(in, s.owner)
	if in.Metadata = cmp.Or(in.GetMetadata(), s.inherited); err == nil {
		err = in.validate()
	}
	if err != nil {
		f.fail(err)
	} else {
		f.inputs = append(f.inputs, in)
	}
}

func joinPath(outer, inner string) string {
	if outer == "" {
		return inner
	}
	return outer + "." + inner
}

// suggestTextField returns the end of an error, which names the field that has the most words. The object lies at a path.
func (o object) suggestTextField(at string) string {
	if path, _ := o.wordiest(at, 0); path != "" {
		return fmt.Sprintf(" (perhaps --text-field %.200s)", path)
	}
	return ""
}

func (o object) wordiest(at string, depth int) (best string, most int) {
	const deepest = 4
	for name, value := range o {
		path, spaces := joinPath(at, name), 0
		if depth > deepest || name == "before" || name == "schema" {
			continue
		} else if inner := firstObject(value); inner != nil {
			path, spaces = inner.wordiest(path, depth+1)
		} else if value[0] == '"' {
			spaces = strings.Count(string(value), " ")
		}
		if spaces > most || spaces == most && path < best {
			best, most = path, spaces
		}
	}
	return best, most
}

// firstObject returns the object that a value is, holds as a string, or starts with as an array.
func firstObject(value json.RawMessage) object {
	var items []json.RawMessage
	if value[0] == '[' && json.Unmarshal(value, &items) == nil && len(items) > 0 {
		value = items[0]
	}
	return asObject(value)
}
