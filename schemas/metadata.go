package schemas

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/types/known/structpb"
)

// A Struct holds numbers as doubles, which would round the 64-bit ids that metadata often has. So a number that
// would not be written back as it was read keeps its digits in this unknown field, which protobuf readers pass over.
const digitsField protowire.Number = 1000

// maxMetadataDepth keeps a record within the nesting that protobuf's readers allow.
const maxMetadataDepth = 30

func (r *fieldReader) metadata(value json.RawMessage) *structpb.Struct {
	if value == nil {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.UseNumber()
	var fields map[string]any
	if decoder.Decode(&fields) != nil {
		r.fail("field \"metadata\" is %s: it must be an object", kindOf(value))
	}
	r.checkEscapes("metadata", value)
	return r.metadataValue(fields, 0).GetStructValue()
}

// restoreDigits reads a JSON record's metadata again, since protojson has rounded its long numbers.
func restoreDigits(metadata *structpb.Struct, record []byte) {
	if len(metadata.GetFields()) == 0 {
		return
	}
	var r fieldReader
	o, _ := readObject(record) // protojson has read it.
	if exact := r.metadata(o.get("metadata")); r.err == nil {
		metadata.Fields = exact.GetFields()
	}
}

// metadataValue converts what encoding/json decodes.
func (r *fieldReader) metadataValue(decoded any, depth int) *structpb.Value {
	if depth > maxMetadataDepth {
		r.fail("field \"metadata\" is nested more than %d deep", maxMetadataDepth)
		return nil
	}
	switch v := decoded.(type) {
	case string:
		return structpb.NewStringValue(v)
	case bool:
		return structpb.NewBoolValue(v)
	case json.Number:
		number, err := v.Float64()
		if err != nil {
			// Its digits could be kept, but protobuf's readers would refuse the trees that carry them.
			r.fail("field \"metadata\" holds %.40s, which is too large for a number: put it in quotes", v)
		}
		value := structpb.NewNumberValue(number)
		if string(appendFloat(nil, number)) != v.String() {
			value.ProtoReflect().SetUnknown(protowire.AppendString(protowire.AppendTag(nil, digitsField, protowire.BytesType), v.String()))
		}
		return value
	case []any:
		list := &structpb.ListValue{}
		for _, item := range v {
			list.Values = append(list.Values, r.metadataValue(item, depth+1))
		}
		return structpb.NewListValue(list)
	case map[string]any:
		fields := make(map[string]*structpb.Value, len(v))
		for name, field := range v {
			fields[name] = r.metadataValue(field, depth+1)
		}
		return structpb.NewStructValue(&structpb.Struct{Fields: fields})
	}
	return structpb.NewNullValue()
}

func appendStruct(b []byte, s *structpb.Struct) []byte {
	fields := s.GetFields()
	if len(fields) == 0 {
		return append(b, "{}"...)
	}
	separator := byte('{')
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		b = appendString(append(b, separator), name)
		b = appendValue(append(b, ':'), fields[name])
		separator = ','
	}
	return append(b, '}')
}

func appendValue(b []byte, v *structpb.Value) []byte {
	switch kind := v.GetKind().(type) {
	case *structpb.Value_StringValue:
		return appendString(b, kind.StringValue)
	case *structpb.Value_BoolValue:
		return appendBool(b, kind.BoolValue)
	case *structpb.Value_NumberValue:
		if digits := originalDigits(v); digits != nil {
			return append(b, digits...)
		}
		return appendFloat(b, kind.NumberValue)
	case *structpb.Value_ListValue:
		return appendList(b, kind.ListValue.GetValues(), appendValue)
	case *structpb.Value_StructValue:
		return appendStruct(b, kind.StructValue)
	}
	return append(b, "null"...)
}

// originalDigits returns the digits that v was read from, if it kept them and they still spell its number.
func originalDigits(v *structpb.Value) []byte {
	unknown := v.ProtoReflect().GetUnknown()
	field, kind, n := protowire.ConsumeTag(unknown)
	if field != digitsField || kind != protowire.BytesType {
		return nil
	}
	digits, _ := protowire.ConsumeBytes(unknown[n:])
	number, err := json.Number(digits).Float64()
	if !json.Valid(digits) || err != nil || number != v.GetNumberValue() {
		return nil
	}
	return digits
}
