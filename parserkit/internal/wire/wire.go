// Package wire writes and reads the plain values that the sections of a grammar file are made of.
//
// Values have no tags, so a [Reader] must ask for them in the order of the [Writer]. It checks each length against the bytes
// that are left before it allocates. Text and Floats return copies, and Raw points into the data.
package wire

import (
	"encoding/binary"
	"errors"
	"math"
)

// Writer appends values to Bytes.
type Writer struct{ Bytes []byte }

// Int writes a number that is not negative.
func (w *Writer) Int(n int) { w.Bytes = binary.AppendUvarint(w.Bytes, uint64(n)) }

// Bool writes one or zero.
func (w *Writer) Bool(b bool) {
	if b {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Float writes a number at full precision.
func (w *Writer) Float(x float32) {
	w.Bytes = binary.LittleEndian.AppendUint32(w.Bytes, math.Float32bits(x))
}

// ShortFloat writes a positive number in two bytes, to within one part in 500.
func (w *Writer) ShortFloat(x float32) {
	w.Bytes = binary.LittleEndian.AppendUint16(w.Bytes, uint16((math.Float32bits(x)+1<<14)>>15))
}

// Floats writes the values, but not their number.
func (w *Writer) Floats(values []float32) {
	for _, x := range values {
		w.Float(x)
	}
}

// Text writes a string with its length.
func (w *Writer) Text(s string) {
	w.Int(len(s))
	w.Bytes = append(w.Bytes, s...)
}

// Reader reads what a Writer wrote. After its first error it gives zeros, so a decoder
// need only ask for the error before it uses a value as an index, and at its end.
type Reader struct {
	rest []byte
	err  error
}

// NewReader reads from data, which it does not copy.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// Fail records an error, unless there is one already.
func (r *Reader) Fail(reason string) {
	if r.err == nil {
		r.err, r.rest = errors.New(reason), nil
	}
}

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Left returns the number of unread bytes.
func (r *Reader) Left() int { return len(r.rest) }

// Below reads a number that must be less than limit.
func (r *Reader) Below(limit int) int {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || limit <= 0 || n >= uint64(limit) {
		r.Fail("a number is missing or out of range")
		return 0
	}
	r.rest = r.rest[size:]
	return int(n)
}

// Bool reads one or zero.
func (r *Reader) Bool() bool { return r.Below(2) == 1 }

// Count reads the length of a list. It cannot exceed the bytes that are left, so a damaged
// count never causes a huge allocation.
func (r *Reader) Count() int { return r.Below(len(r.rest)) }

// Raw returns the next n bytes, or nil if there are fewer.
func (r *Reader) Raw(n int) []byte {
	if n > len(r.rest) {
		r.Fail("the data ends early")
		return nil
	}
	raw := r.rest[:n]
	r.rest = r.rest[n:]
	return raw
}

// Text reads a string.
func (r *Reader) Text() string { return string(r.Raw(r.Count())) }

// largest is far above any count or weight, and low enough that their sums stay finite.
const largest = 1e12

// Float reads a number of sane size.
func (r *Reader) Float() float32 {
	if raw := r.Raw(4); raw != nil {
		return r.sane(binary.LittleEndian.Uint32(raw))
	}
	return 0
}

// ShortFloat reads a positive number of sane size.
func (r *Reader) ShortFloat() float32 {
	if raw := r.Raw(2); raw != nil {
		return r.sane(uint32(binary.LittleEndian.Uint16(raw)) << 15)
	}
	return 0
}

func (r *Reader) sane(bits uint32) float32 {
	if x := math.Float32frombits(bits); x > -largest && x < largest {
		return x
	}
	r.Fail("a weight is out of range")
	return 0
}

// Floats reads n numbers, or returns nil if there are fewer.
func (r *Reader) Floats(n int) []float32 {
	if 4*n > len(r.rest) {
		r.Fail("the data ends early")
		return nil
	}
	values := make([]float32, n)
	for i := range values {
		values[i] = r.Float()
	}
	return values
}
