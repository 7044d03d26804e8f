package schemaregistry

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/schemas"
)

// Avro is a format of output that exists only framed.
const Avro schemas.Format = "avro"

// framedType starts the content type of framed output. The format follows.
const framedType = "application/x-schema-registry+"

// Writer frames one kind of message. Any number of goroutines may share one.
type Writer struct {
	// ContentType is the value for the header of its records.
	ContentType string
	start       []byte
	encode      func(proto.Message) ([]byte, error)
}

// NewWriter registers the schema of a topic's values, which are trees or scores, as the example is.
// While the registry is down, it waits.
func NewWriter(ctx context.Context, client *Client, topic string, format schemas.Format, example proto.Message) (*Writer, error) {
	kind := example.ProtoReflect().Descriptor()
	w := &Writer{ContentType: framedType + string(format), encode: func(m proto.Message) ([]byte, error) { return schemas.Marshal(format, m) }}
	var s schema
	switch format {
	case Avro:
		codec := avroCodecs()[kind.FullName()]
		s.Text, w.encode, w.ContentType = codec.text, codec.encode, codec.contentType
	case schemas.Protobuf:
		described, err := proto.Marshal(protodesc.ToFileDescriptorProto(kind.ParentFile()))
		if err != nil {
			return nil, err
		}
		s.Type, s.Text = "PROTOBUF", base64.StdEncoding.EncodeToString(described)
	default:
		s.Type, s.Text = "JSON", jsonSchema(kind)
	}
	id, err := client.register(ctx, topic+"-value", s)
	if w.start = binary.BigEndian.AppendUint32([]byte{byID}, id); format == schemas.Protobuf {
		w.start = appendIndex(w.start, kind.Index())
	}
	return w, err
}

// Marshal returns the value of a message's record.
func (w *Writer) Marshal(m proto.Message) ([]byte, error) {
	data, err := w.encode(m)
	return slices.Concat(w.start, data), err
}

// Unmarshal reads a record of the trees or the scores topic, framed or not. The schemas are Treeline's own, so it needs no registry.
func Unmarshal(r consumer.Record, t *schemas.Tree) error {
	contentType := r.Header(schemas.ContentTypeHeader)
	if len(r.Value) == 0 || r.Value[0] != byID {
		return schemas.Unmarshal(r.Value, contentType, t)
	}
	_, data, err := splitFrame(r.Value)
	if err != nil {
		return err
	}
	format, _, _ := strings.Cut(strings.TrimPrefix(contentType, framedType), ";")
	switch schemas.Format(format) {
	case schemas.JSON:
	case schemas.Protobuf:
		_, data, err = splitIndexes(data)
	case Avro:
		data, err = avroOutputAsJSON(data, contentType)
		format = string(schemas.JSON)
	default:
		err = fmt.Errorf("the record is in Schema Registry's framing, and its content-type is not %sFORMAT", framedType)
	}
	if err != nil {
		return err
	}
	return schemas.Unmarshal(data, schemas.Format(format).ContentType(), t)
}
