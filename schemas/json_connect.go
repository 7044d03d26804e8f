package schemas

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

// What Kafka Connect and change feeds put around a value.

// isEnvelope reports whether o is what Kafka Connect's JsonConverter writes with its schemas enabled.
func (o object) isEnvelope() bool {
	return len(o) == 2 && o["payload"] != nil && o["schema"] != nil && (o["schema"][0] == '{' || isNull(o["schema"]))
}

// isDelete reports whether o is a change event with no new row, where the path to the text goes on through a field.
func (o object) isDelete(field string, absent bool) bool {
	if deleted := string(o["__deleted"]); deleted == `"true"` || deleted == "true" {
		return true
	} else if !absent {
		return false
	}
	// Debezium's delete, truncate and message, and GoldenGate's delete and truncate.
	op, opType := string(o["op"]), string(o["op_type"])
	return field == "after" || op == `"d"` || op == `"t"` || op == `"m"` || opType == `"D"` || opType == `"T"`
}

// unwrap returns the value in a union of Avro's JSON, or in a type of MongoDB's, and whether it is in base64.
func (o object) unwrap() (value json.RawMessage, binary bool) {
	if len(o) != 1 {
		return nil, false
	}
	for _, name := range []string{"string", "int", "long", "$oid", "$uuid", "$numberInt", "$numberLong", "$binary"} {
		if value := o.get(name); value != nil && value[0] != '{' && value[0] != '[' {
			return value, name == "$binary"
		}
	}
	return nil, false
}

// connectSchema is the type of a value in an envelope. Nil is a type that is not known.
type connectSchema struct {
	// Name is set for a logical type, such as a decimal, and Field for the field of a struct.
	Type, Name, Field string
	Fields            []connectSchema
	Items, Values     *connectSchema
}

// readConnectSchema returns nil unless the schema has bytes in it, which alone cannot be told from the JSON.
func readConnectSchema(value json.RawMessage) (schema *connectSchema) {
	if !bytes.Contains(value, []byte(`"bytes"`)) || json.Unmarshal(value, &schema) != nil {
		return nil
	}
	return schema
}

func (c *connectSchema) isBytes() bool { return c != nil && c.Type == "bytes" && c.Name == "" }

func (c *connectSchema) item() *connectSchema {
	if c == nil {
		return nil
	}
	return c.Items
}

func (c *connectSchema) field(name string) *connectSchema {
	if c == nil {
		return nil
	}
	for i := range c.Fields {
		if c.Fields[i].Field == name {
			return &c.Fields[i]
		}
	}
	return c.Values
}

// decodeBytes reads a binary field as a whole record would be read.
func (f *inputFinder) decodeBytes(at, encoded string) (string, error) {
	data, err := base64.StdEncoding.DecodeString(encoded)
	var text string
	if err == nil {
		text, err = decodeText(data, f.encoding, f.room)
	}
	if errors.Is(err, charset.ErrTooLong) {
		f.room = 0
	}
	if f.room -= len(text); err != nil {
		return "", fmt.Errorf("the bytes of field %q: %w", cmp.Or(at, "payload"), err)
	}
	return text, nil
}
