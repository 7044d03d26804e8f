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

// Decoder reads records. The zero value is ready to use, and any number of goroutines may share one.
//
// A record's content-type decides its format, then Format. With neither, a JSON object is JSON and anything else
// is text. Text and JSON may be gzipped, be in UTF-16 or start with a byte-order mark.
type Decoder struct {
	// Format is the format of records that have no content-type.
	Format Format
	// Encoding is the character set of records that name none and have no byte-order mark. Empty means UTF-8.
	Encoding string
	// TextField and IDField are the JSON fields that hold an input's text and id. Empty means "text" and "id".
	// A name with dots reaches into objects.
	TextField, IDField string
	// MaxSize is the number of bytes that text or JSON may have, once it is unpacked. Zero means 16 MiB.
	// The error for more wraps [charset.ErrTooLong].
	MaxSize int
}

// Validate returns an error that names the first setting that is not known.
func (d Decoder) Validate() error {
	return cmp.Or(d.Format.Validate(), new(charset.Encoding).Set(d.Encoding))
}

// Input reads a record of the sentences topic, and checks its tags, constraints and options.
// contentType is the value of the record's header, or empty. A record with an empty text is no error.
func (d Decoder) Input(value []byte, contentType string) (*Input, error) {
	declared, err := parseContentType(contentType)
	if err != nil {
		return nil, err
	}
	if declared.schema == inputSchema {
		d = Decoder{MaxSize: d.MaxSize}
	}
	format, data, err := d.open(value, declared)
	if err != nil {
		return nil, err
	}
	in := &Input{}
	switch format {
	case JSON:
		err = in.readJSON(data, cmp.Or(d.TextField, "text"), cmp.Or(d.IDField, "id"))
	case Protobuf:
		err = unmarshalBinary(data, in)
		if err == nil && in.GetText() == "" && len(in.GetTokens()) == 0 && len(in.ProtoReflect().GetUnknown()) > 0 {
			err = errors.New("the record has no text or tokens, and has fields that treeline.v1.Input lacks: is it another message?")
		}
	default:
		in.Text = string(data)
	}
	if err == nil {
		err = in.validate()
	}
	if err != nil {
		return nil, err
	}
	return in, nil
}

// Correction reads a record of the corrections topic. Text is taken for a bare bracketed tree.
// The tree itself is not read.
func (d Decoder) Correction(value []byte, contentType string) (*Correction, error) {
	declared, err := parseContentType(contentType)
	if err != nil {
		return nil, err
	}
	format, data, err := d.open(value, declared)
	if err != nil {
		return nil, err
	}
	c := &Correction{}
	switch format {
	case JSON:
		err = c.readJSON(data)
	case Protobuf:
		err = unmarshalBinary(data, c)
	default:
		c.Tree = strings.TrimSpace(string(data))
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

// open settles a record's format, and returns its content: in UTF-8, unless it is protobuf.
func (d Decoder) open(value []byte, declared declaration) (Format, []byte, error) {
	format := cmp.Or(declared.format, d.Format)
	if err := format.Validate(); err != nil {
		return "", nil, err
	}
	if format == Protobuf {
		return format, value, nil
	}
	var encoding charset.Encoding
	if err := encoding.Set(cmp.Or(declared.encoding, d.Encoding)); err != nil {
		return "", nil, err
	}
	text, err := charset.Decode(value, encoding, cmp.Or(d.MaxSize, defaultMaxSize))
	if err != nil {
		return "", nil, err
	}
	data := []byte(text)
	if format == "" && isObject(data) {
		format = JSON
	}
	return cmp.Or(format, Text), data, nil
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
