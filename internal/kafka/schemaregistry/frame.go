package schemaregistry

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// IDHeader holds the frame's start where a serialiser is set to leave it out of the value.
const IDHeader = "__value_schema_id"

// A frame starts with one of these bytes, and then has the schema's id in four bytes or its GUID in sixteen.
const (
	byID   = 0
	byGUID = 1
)

// splitFrame returns the path at which the registry has a record's schema, and what follows the id.
func splitFrame(frame []byte) (path string, rest []byte, err error) {
	switch {
	case len(frame) >= 5 && frame[0] == byID:
		return fmt.Sprintf("/schemas/ids/%d", binary.BigEndian.Uint32(frame[1:])), frame[5:], nil
	case len(frame) >= 17 && frame[0] == byGUID:
		return "/schemas/guids/" + formatUUID(frame[1:17]), frame[17:], nil
	}
	return "", nil, errors.New("the record does not start with a schema's id")
}

func formatUUID(b []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// splitIndexes reads which message of its .proto file a record is: the index of each message on the way down to it.
func splitIndexes(data []byte) (indexes []int, rest []byte, err error) {
	const deepest = 100
	// The first number is how many follow. Zero stands for the file's first message.
	for len(indexes) == 0 || len(indexes) <= indexes[0] {
		n, size := binary.Varint(data)
		if size <= 0 || n < 0 || n > 1<<30 || len(indexes) > deepest {
			return nil, nil, errors.New("the record's message indexes are damaged")
		}
		indexes, data = append(indexes, int(n)), data[size:]
	}
	if len(indexes) == 1 {
		return indexes, data, nil
	}
	return indexes[1:], data, nil
}

// appendIndex is the reverse, for a message at the top of its file.
func appendIndex(frame []byte, index int) []byte {
	if index == 0 {
		return append(frame, 0)
	}
	return binary.AppendVarint(binary.AppendVarint(frame, 1), int64(index))
}
