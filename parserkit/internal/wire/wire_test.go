package wire

import (
	"math"
	"testing"
)

func TestValuesComeBackAndEveryCutIsAnError(t *testing.T) {
	var w Writer
	w.Int(300)
	w.Text("naïve")
	w.Bool(true)
	w.Floats([]float32{-1.5, 3e-9})
	w.ShortFloat(0.123)
	for size := range len(w.Bytes) + 1 {
		r := NewReader(w.Bytes[:size])
		n, text, yes, floats, short := r.Below(301), r.Text(), r.Bool(), r.Floats(2), float64(r.ShortFloat())
		if (r.Err() == nil) != (size == len(w.Bytes)) {
			t.Errorf("%d bytes of %d give the error %v", size, len(w.Bytes), r.Err())
		} else if r.Err() == nil && (n != 300 || text != "naïve" || !yes || floats[1] != 3e-9 || math.Abs(short/0.123-1) > 1.0/500) {
			t.Errorf("got %v %v %v %v %v", n, text, yes, floats, short)
		}
	}
}

func TestValuesOutOfRangeAreErrors(t *testing.T) {
	var w Writer
	w.Int(5)
	w.Float(float32(math.NaN()))
	for name, read := range map[string]func(*Reader){
		"a number at its limit":    func(r *Reader) { r.Below(5) },
		"a count beyond the bytes": func(r *Reader) { r.Count() },
		"not a number":             func(r *Reader) { r.Below(6); r.Float() },
	} {
		r := NewReader(w.Bytes)
		if read(r); r.Err() == nil || r.Left() > 0 {
			t.Errorf("%s is read, with %d bytes left", name, r.Left())
		}
	}
}
