package schemas

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/golang/protobuf/proto" //nolint:staticcheck // The binary codec is this module's by design.
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

const defaultMaxSize = 16 << 20

// ErrFramed is wrapped by the error for an input that cannot be read without its schema from a Schema Registry.
var ErrFramed = errors.New(
	"the record is in Schema Registry's framing, a zero byte and a schema's id: run the worker with --schema-registry URL")

// Decoder reads records. The zero value is ready to use, and any number of goroutines may share one.
//
// A record's content-type decides its format, then Format. With neither, JSON objects and arrays are JSON and anything
// else is text. Text and JSON may be gzipped, be in UTF-16 or start with a byte-order mark.
type Decoder struct {
	// Format is the format of records that have no content-type.
	Format Format
	// Encoding is the character set of records that name none and are not UTF-8 or UTF-16.
	Encoding string
	// TextField and IDField are the JSON fields that hold an input's text and id. Empty means "text" and "id".
	// A name with dots reaches into objects, arrays, and strings that hold JSON.
	TextField, IDField string
	// MaxSize is the number of bytes that text or JSON may have, once it is unpacked. Zero means 16 MiB.
	// The error for more wraps [charset.ErrTooLong].
	MaxSize int
}

// Validate returns an error that names the first setting that is not known.
func (d Decoder) Validate() error {
	return cmp.Or(d.Format.Validate(), new(charset.Encoding).Set(d.Encoding))
}

// Inputs reads a record of the sentences topic, and checks its tags, constraints and options.
// contentType is the value of the record's header, or empty. A record with an empty text is no error.
//
// An array or JSON lines give several inputs, and a change feed's delete gives none. If only some cannot be read,
// it returns the others too, with nil in their places.
func (d Decoder) Inputs(value []byte, contentType string) ([]*Input, error) {
	return d.inputs(value, contentType, false)
}

// Input is [Decoder.Inputs] for a record that must hold one input, with a text that is not null.
func (d Decoder) Input(value []byte, contentType string) (*Input, error) {
	inputs, err := d.inputs(value, contentType, true)
	if err != nil {
		return nil, err
	} else if len(inputs) != 1 {
		return nil, fmt.Errorf("the record holds %d inputs, where one is wanted", len(inputs))
	}
	return inputs[0], nil
}

func (d Decoder) inputs(value []byte, contentType string, single bool) ([]*Input, error) {
	declared, err := parseContentType(contentType)
	if d.isFramed(value, declared) || err != nil && startsAsFramed(value) {
		return nil, ErrFramed
	} else if err != nil {
		return nil, err
	}
	if declared.schema == inputSchema {
		d = Decoder{MaxSize: d.MaxSize}
	}
	format, text, err := d.open(value, declared)
	switch {
	case err != nil && startsAsFramed(value):
		return nil, fmt.Errorf("%w; if it is text: %w", ErrFramed, err)
	case err != nil:
		return nil, err
	case format == Protobuf:
		return readProtobufInput(value)
	case format == JSON || format == "" && mayBeJSON(text):
		f := inputFinder{
			textField: cmp.Or(d.TextField, standardTextField), idField: cmp.Or(d.IDField, "id"), room: cmp.Or(d.MaxSize, defaultMaxSize),
			ours: declared.schema == inputSchema, single: single, wordsAreTexts: d.Format == JSON,
		}
		_ = f.encoding.Set(d.Encoding) // If it is not known, the record has named its own.
		return f.read(text, format == JSON)
	}
	return []*Input{{Text: text}}, nil
}

func readProtobufInput(value []byte) ([]*Input, error) {
	in := &Input{}
	err := unmarshalBinary(value, in)
	switch {
	case err != nil && startsAsFramed(value):
		err = ErrFramed
	case err == nil && in.GetText() == "" && len(in.GetTokens()) == 0 && len(in.ProtoReflect().GetUnknown()) > 0:
		err = errors.New("the record has no text or tokens, and has fields that treeline.v1.Input lacks: is it another message?")
	case err == nil:
		err = in.validate()
	}
	if err != nil {
		return nil, err
	}
	return []*Input{in}, nil
}

// startsAsFramed reports whether a value starts with a zero byte and has room for a schema's id. Big-endian text does too.
func startsAsFramed(value []byte) bool { return len(value) >= 5 && value[0] == 0 }

// isFramed is sure of an id below 2^24, whose first byte is zero too. Of text, only UTF-32 starts so.
func (d Decoder) isFramed(value []byte, declared declaration) bool {
	return startsAsFramed(value) && value[1] == 0 && string(value[2:4]) != "\xfe\xff" &&
		!strings.HasSuffix(strings.ToLower(cmp.Or(declared.encoding, d.Encoding)), "32be")
}

// Correction reads a record of the corrections topic. Text is taken for a bare bracketed tree.
// The tree itself is not read.
func (d Decoder) Correction(value []byte, contentType string) (*Correction, error) {
	declared, err := parseContentType(contentType)
	if err != nil {
		return nil, err
	}
	format, text, err := d.open(value, declared)
	if err != nil {
		return nil, err
	}
	c, data := &Correction{}, []byte(text)
	if format == "" && isObject(data) {
		format = JSON
	}
	switch format {
	case JSON:
		err = c.readJSON(data)
	case Protobuf:
		err = unmarshalBinary(value, c)
	default:
		c.Tree = strings.TrimSpace(text)
		if strings.HasPrefix(c.GetTree(), "{") {
			_, err = readObject(data)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case strings.TrimSpace(c.GetTree()) == "":
		return nil, errors.New("the correction's tree is empty")
	case c.GetSentenceIndex() < 0:
		return nil, fmt.Errorf("sentence_index is %d: it cannot be negative", c.GetSentenceIndex())
	}
	return c, nil
}

// Unmarshal reads a record that Marshal wrote as JSON or protobuf into m. Unknown fields are accepted.
// With no contentType, a JSON object is JSON and anything else is protobuf.
func Unmarshal(value []byte, contentType string, m protoreflect.ProtoMessage) error {
	declared, err := parseContentType(contentType)
	switch format := declared.format; {
	case err != nil:
		return err
	case format == Text:
		return fmt.Errorf("a %s cannot be read from plain text", m.ProtoReflect().Descriptor().Name())
	case format == JSON || format == "" && isObject(value):
		err := protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(value, m)
		if record, ok := m.(interface{ GetMetadata() *structpb.Struct }); ok && err == nil {
			restoreDigits(record.GetMetadata(), value)
		}
		return err
	}
	return unmarshalBinary(value, m)
}

// open returns the format that is set for a record, if any, and unless that is protobuf, its content.
func (d Decoder) open(value []byte, declared declaration) (Format, string, error) {
	format := cmp.Or(declared.format, d.Format)
	if err := format.Validate(); err != nil || format == Protobuf {
		return format, "", err
	}
	var encoding charset.Encoding
	if err := encoding.Set(cmp.Or(declared.encoding, d.Encoding)); err != nil {
		return "", "", err
	} else if declared.encoding != "" {
		encoding = encoding.Declared()
	}
	text, err := decodeText(value, encoding, cmp.Or(d.MaxSize, defaultMaxSize))
	return format, text, err
}

// decodeText passes over the zero bytes with which a C program ends a string, or pads a buffer.
func decodeText(value []byte, encoding charset.Encoding, limit int) (string, error) {
	text, err := charset.Decode(value, encoding, limit)
	if err == nil || errors.Is(err, charset.ErrTooLong) {
		return text, err
	}
	// In UTF-16 the first of those bytes may be half of the last character.
	end := len(bytes.TrimRight(value, "\x00"))
	for length := end; length <= end+1 && length < len(value); length++ {
		if text, err := charset.Decode(value[:length], encoding, limit); err == nil {
			return text, nil
		}
	}
	return "", err
}

func isObject(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) && json.Valid(data)
}

func unmarshalBinary(data []byte, m protoreflect.ProtoMessage) error {
	if err := proto.Unmarshal(data, proto.MessageV1(m)); err != nil {
		return fmt.Errorf("the record is not a protobuf %s: %w", m.ProtoReflect().Descriptor().FullName(), err)
	}
	return nil
}
