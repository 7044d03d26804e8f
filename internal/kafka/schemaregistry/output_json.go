package schemaregistry

import (
	"encoding/json"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// metadataType is the one message of the output that has no fixed fields.
const metadataType = "google.protobuf.Struct"

type jsonType struct {
	Draft      string               `json:"$schema,omitempty"`
	Title      string               `json:"title,omitempty"`
	Type       string               `json:"type"`
	Items      *jsonType            `json:"items,omitempty"`
	Properties map[string]*jsonType `json:"properties,omitempty"`
	// Open is false for a message, since a registry lets a later version add a field only to an object that is closed.
	Open *bool `json:"additionalProperties,omitempty"`
}

var jsonScalars = map[protoreflect.Kind]string{
	protoreflect.StringKind: "string", protoreflect.Int32Kind: "integer", protoreflect.DoubleKind: "number", protoreflect.BoolKind: "boolean",
}

// jsonSchema describes what schemas.Marshal writes for a tree or a score.
func jsonSchema(kind protoreflect.MessageDescriptor) string {
	root := jsonObject(kind)
	root.Draft, root.Title = "http://json-schema.org/draft-07/schema#", string(kind.FullName())
	text, _ := json.Marshal(root) // Strings cannot fail.
	return string(text)
}

func jsonObject(kind protoreflect.MessageDescriptor) *jsonType {
	if kind.FullName() == metadataType {
		return &jsonType{Type: "object"}
	}
	object := &jsonType{Type: "object", Properties: map[string]*jsonType{}, Open: new(false)}
	for i := range kind.Fields().Len() {
		field := kind.Fields().Get(i)
		t := &jsonType{Type: jsonScalars[field.Kind()]}
		if field.Message() != nil {
			t = jsonObject(field.Message())
		}
		if field.IsList() {
			t = &jsonType{Type: "array", Items: t}
		}
		object.Properties[string(field.Name())] = t
	}
	return object
}
