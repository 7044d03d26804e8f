package schemaregistry

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

// Avro and protobuf records are first made into the maps, slices and scalars that encoding/json writes, hence any.

// budget is the bytes of JSON that a record may still become. A few bytes of either format can stand for many fields.
type budget int

// spend reports whether there is room left.
func (b *budget) spend(size int) bool {
	*b -= budget(size)
	return *b >= 0
}

func (b *budget) marshal(value any) ([]byte, error) {
	if *b < 0 {
		return nil, fmt.Errorf("as JSON, %w", charset.ErrTooLong)
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return out.Bytes(), err
}

// scalar replaces what encoding/json would refuse or garble.
func scalar(value any) any {
	switch v := value.(type) {
	case string:
		return text(v)
	case []byte:
		return text(string(v))
	case float32:
		return number(float64(v), 32)
	case float64:
		return number(v, 64)
	}
	return value
}

// text returns bytes as a string if they are one. Others get a wrapper that package schemas knows, so that they are
// neither mended in silence nor parsed as a word in base64.
func text(data string) any {
	if utf8.ValidString(data) && !strings.Contains(data, "\x00") {
		return data
	}
	return map[string]string{"$binary": base64.StdEncoding.EncodeToString([]byte(data))}
}

// number spells out what JSON has no number for.
func number(v float64, bits int) any {
	digits := strconv.FormatFloat(v, 'g', -1, bits)
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return digits
	} else if v == math.Trunc(v) && math.Abs(v) < 1e21 {
		digits = strconv.FormatFloat(v, 'f', -1, bits) // It may be an id.
	}
	return json.Number(digits)
}
