package schemaregistry

import (
	"encoding/json"
	"fmt"
	"strings"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// compileProtobuf takes a .proto file after those that it imports.
func compileProtobuf(files []file) (converter, error) {
	linked, err := link(files)
	if err != nil {
		return nil, err
	}
	return func(data []byte, limit int) ([]byte, error) {
		indexes, data, err := splitIndexes(data)
		if err != nil {
			return nil, err
		}
		var kind protoreflect.MessageDescriptor
		for among, i := linked.Messages(), 0; i < len(indexes); among, i = kind.Messages(), i+1 {
			if indexes[i] >= among.Len() {
				return nil, fmt.Errorf("the schema has no message at the indexes %v", indexes)
			}
			kind = among.Get(indexes[i])
		}
		m := dynamicpb.NewMessage(kind)
		if err := (proto.UnmarshalOptions{AllowPartial: true, DiscardUnknown: true, RecursionLimit: 100}).Unmarshal(data, m); err != nil {
			return nil, fmt.Errorf("the record is not a protobuf %s: %w", kind.FullName(), err)
		}
		room := budget(limit)
		return room.marshal(room.fromMessage(m))
	}, nil
}

// fromMessage differs from protojson in that every field is there, if only as null, so that an unset text is not taken for
// a wrong --text-field; that bytes may be text; and that no Any can fail the record.
func (b *budget) fromMessage(m protoreflect.Message) any {
	kind := m.Descriptor()
	if kind.FullName().Parent() == "google.protobuf" {
		if value := kind.Fields().ByName("value"); value != nil && kind.Fields().Len() == 1 && strings.HasSuffix(string(kind.Name()), "Value") {
			return b.fromScalar(value, m.Get(value))
		} else if known, err := protojson.Marshal(m.Interface()); err == nil {
			return json.RawMessage(known)
		}
	}
	fields := make(map[string]any, kind.Fields().Len())
	for i := 0; i < kind.Fields().Len() && *b >= 0; i++ {
		field := kind.Fields().Get(i)
		b.spend(len(field.Name()))
		fields[string(field.Name())] = b.fromField(m, field)
	}
	return fields
}

func (b *budget) fromField(m protoreflect.Message, field protoreflect.FieldDescriptor) any {
	switch {
	case !m.Has(field) && (field.HasPresence() || field.Cardinality() == protoreflect.Repeated || field.Kind() == 0):
		return nil
	case field.IsMap():
		entries := map[string]any{}
		m.Get(field).Map().Range(func(key protoreflect.MapKey, value protoreflect.Value) bool {
			entries[key.String()] = b.fromScalar(field.MapValue(), value)
			return *b >= 0
		})
		return entries
	case field.IsList():
		var items []any
		for list := m.Get(field).List(); len(items) < list.Len() && *b >= 0; {
			items = append(items, b.fromScalar(field, list.Get(len(items))))
		}
		return items
	}
	return b.fromScalar(field, m.Get(field))
}

func (b *budget) fromScalar(field protoreflect.FieldDescriptor, value protoreflect.Value) any {
	switch v := value.Interface().(type) {
	case protoreflect.Message:
		return b.fromMessage(v)
	case protoreflect.EnumNumber:
		if known := field.Enum().Values().ByNumber(v); known != nil {
			b.spend(len(known.Name()))
			return known.Name()
		}
	}
	return scalar(value.Interface())
}
