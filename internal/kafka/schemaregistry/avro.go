package schemaregistry

import (
	"encoding/json"
	"fmt"
	"math/big"
	"time"

	"github.com/twmb/avro"
)

// compileAvro takes a schema after those that it refers to.
func compileAvro(files []file) (converter, error) {
	var named avro.SchemaCache
	var s *avro.Schema
	for _, f := range files {
		var err error
		// Connectors take names from tables and topics, and registries have let them.
		if s, err = named.Parse(f.text, avro.WithLaxNames(nil)); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
	}
	// Serialisers write a record that is just bytes without their length.
	bare := string(s.Canonical()) == `"bytes"`
	return func(data []byte, limit int) ([]byte, error) {
		var value any = data
		if !bare {
			value = nil
			if rest, err := s.Decode(data, &value); err != nil {
				return nil, fmt.Errorf("the record is not Avro of this schema: %w", err)
			} else if len(rest) > 0 {
				return nil, fmt.Errorf("the record is not Avro of this schema: %d bytes are left over", len(rest))
			}
		}
		room := budget(limit)
		return room.marshal(room.fromAvro(value))
	}, nil
}

// fromAvro converts a decoded value in place. A union is already its value alone.
func (b *budget) fromAvro(value any) any {
	if !b.spend(1) {
		return nil
	}
	switch v := value.(type) {
	case map[string]any:
		for name, field := range v {
			b.spend(len(name))
			v[name] = b.fromAvro(field)
		}
	case []any:
		for i, item := range v {
			v[i] = b.fromAvro(item)
		}
	case string:
		b.spend(len(v)) // An enum's symbol takes one byte of the record.
	case [16]byte:
		return formatUUID(v[:])
	case time.Time:
		return v.Format(time.RFC3339Nano)
	case *big.Rat:
		decimals, _ := v.FloatPrec()
		b.spend(decimals)
		return json.Number(v.FloatString(decimals))
	}
	return scalar(value)
}
