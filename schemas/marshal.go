package schemas

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/golang/protobuf/proto" //nolint:staticcheck // The binary codec is this module's by design.
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Marshal writes a record. JSON is on one line, has zero values written out, and is the same from run to run.
// Text is the bracketed tree of a Tree or a Correction, or the text of an Input.
func Marshal(format Format, m protoreflect.ProtoMessage) ([]byte, error) {
	switch format {
	case "", JSON:
		return marshalJSON(m)
	case Protobuf:
		return proto.Marshal(proto.MessageV1(m))
	case Text:
		switch m := m.(type) {
		case *Tree:
			return []byte(m.GetTree()), nil
		case *Correction:
			return []byte(m.GetTree()), nil
		case *Input:
			if len(m.GetTokens()) == 0 {
				return []byte(m.GetText()), nil
			}
		}
		return nil, fmt.Errorf("this %s cannot be written as plain text: use json or protobuf", m.ProtoReflect().Descriptor().Name())
	}
	return nil, format.Validate()
}

func marshalJSON(m protoreflect.ProtoMessage) ([]byte, error) {
	// The sizes are guesses that spare most records a second allocation.
	switch m := m.(type) {
	case *Tree:
		size := 320 + 2*len(m.GetText()) + len(m.GetTree()) + 68*len(m.GetTokens()) + 60*len(m.GetConstituents())
		return appendTree(make([]byte, 0, size), m), nil
	case *Score:
		return appendScore(make([]byte, 0, 256+60*len(m.GetConstituents())), m), nil
	case *Input:
		return appendInput(nil, m), nil
	case *Correction:
		return appendCorrection(nil, m), nil
	case *DeadLetter:
		return appendDeadLetter(nil, m), nil
	}
	loose, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(m)
	if err != nil {
		return nil, err
	}
	// protojson varies its spaces on purpose.
	var compact bytes.Buffer
	err = json.Compact(&compact, loose)
	return compact.Bytes(), err
}
