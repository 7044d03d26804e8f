package schemaregistry

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/twmb/avro"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/schemas"
)

// avroCodec has a message's fields under their own names. Avro has no type for any JSON, so metadata is a string of it.
type avroCodec struct {
	text   string
	schema *avro.Schema
	// contentType has the schema's fingerprint, since Avro can be read only with the very schema that wrote it.
	contentType string
}

var avroCodecs = sync.OnceValue(func() map[protoreflect.FullName]avroCodec {
	codecs := map[protoreflect.FullName]avroCodec{}
	for _, m := range []proto.Message{new(schemas.Tree), new(schemas.Score)} {
		kind := m.ProtoReflect().Descriptor()
		text := avroRecord(kind, map[protoreflect.FullName]bool{})
		s := avro.MustParse(text)
		codecs[kind.FullName()] = avroCodec{text, s, fmt.Sprintf("%s%s; fingerprint=%x", framedType, Avro, s.Fingerprint(avro.NewRabin()))}
	}
	return codecs
})

// avroScalars has each kind's type and default. With defaults, a registry takes a later version that adds a field.
var avroScalars = map[protoreflect.Kind][2]string{
	protoreflect.StringKind: {`"string"`, `""`}, protoreflect.Int32Kind: {`"int"`, "0"},
	protoreflect.DoubleKind: {`"double"`, "0"}, protoreflect.BoolKind: {`"boolean"`, "false"},
}

// avroRecord returns a message's schema, or just its name if it is defined already.
func avroRecord(kind protoreflect.MessageDescriptor, defined map[protoreflect.FullName]bool) string {
	if defined[kind.FullName()] {
		return fmt.Sprintf("%q", kind.FullName())
	}
	defined[kind.FullName()] = true
	var fields []string
	for i := range kind.Fields().Len() {
		field := kind.Fields().Get(i)
		t, initial := avroScalars[field.Kind()][0], avroScalars[field.Kind()][1]
		if inner := field.Message(); inner != nil && inner.FullName() == metadataType {
			t, initial = `"string"`, `"{}"`
		} else if inner != nil {
			t = avroRecord(inner, defined)
		}
		if field.IsList() {
			t, initial = `{"type":"array","items":`+t+"}", "[]"
		} else if field.HasOptionalKeyword() {
			t, initial = `["null",`+t+"]", "null"
		}
		fields = append(fields, fmt.Sprintf(`{"name":%q,"type":%s,"default":%s}`, field.Name(), t, initial))
	}
	return fmt.Sprintf(`{"type":"record","name":%q,"namespace":%q,"fields":[%s]}`,
		kind.Name(), kind.FullName().Parent(), strings.Join(fields, ","))
}

func (c avroCodec) encode(m proto.Message) ([]byte, error) {
	return c.schema.Encode(avroValue(m.ProtoReflect()))
}

// avroValue returns a message as the library takes it, which is why it is any.
func avroValue(m protoreflect.Message) any {
	if metadata, ok := m.Interface().(*structpb.Struct); ok {
		// Only package schemas keeps the digits of long numbers, and it writes metadata as the last field of a score.
		score, _ := schemas.Marshal(schemas.JSON, &schemas.Score{Metadata: metadata})
		_, object, _ := bytes.Cut(score, []byte(`"metadata":`))
		return string(object[:len(object)-1])
	}
	fields := m.Descriptor().Fields()
	record := make(avro.ArrayRecord, fields.Len())
	for i := range record {
		switch field := fields.Get(i); {
		case field.IsList():
			list := m.Get(field).List()
			items := make([]any, list.Len())
			for j := range items {
				items[j] = avroValue(list.Get(j).Message())
			}
			record[i] = items
		case field.Message() != nil:
			record[i] = avroValue(m.Get(field).Message())
		case m.Has(field) || !field.HasOptionalKeyword():
			record[i] = m.Get(field).Interface()
		}
	}
	return record
}

func avroOutputAsJSON(data []byte, contentType string) ([]byte, error) {
	for _, c := range avroCodecs() {
		if c.contentType != contentType {
			continue
		}
		var fields map[string]any
		if _, err := c.schema.Decode(data, &fields); err != nil {
			return nil, err
		}
		metadata, _ := fields["metadata"].(string)
		fields["metadata"] = json.RawMessage(metadata)
		return json.Marshal(fields)
	}
	return nil, fmt.Errorf("the record is %s, a schema that this release does not have", contentType)
}
