package safetensors

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func file(header, values string) string {
	return string(binary.LittleEndian.AppendUint64(nil, uint64(len(header)))) + header + values
}

// sample has 1.5 and -2 in each type, and a tensor that is not of floats.
var sample = file(`{"__metadata__": {"format": "pt"},
	"single": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]},
	"half": {"dtype": "F16", "shape": [1, 2], "data_offsets": [8, 12]},
	"brain": {"dtype": "BF16", "shape": [2, 1], "data_offsets": [12, 16]},
	"count": {"dtype": "U8", "shape": [], "data_offsets": [16, 17]}}  `,
	"\x00\x00\xc0\x3f\x00\x00\x00\xc0"+"\x00\x3e\x00\xc0"+"\xc0\x3f\x00\xc0"+"\x07")

func open(t *testing.T, files map[string]string) (*Checkpoint, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c, err := Open(dir)
	if err == nil {
		t.Cleanup(func() { c.Close() })
	}
	return c, err
}

func TestReadsEachTypeOfFloatFromShards(t *testing.T) {
	c, err := open(t, map[string]string{
		indexName: `{"weight_map": {"single": "a", "half": "a", "other": "b"}}`,
		"a":       sample,
		"b":       file(`{"other": {"dtype": "F16", "shape": [2], "data_offsets": [0, 4]}}`, "\x00\x3e\x00\xc0"),
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"single", "half", "brain", "other"} {
		got, tensor := make([]float32, 3), c.Tensors[name]
		if tensor.Read(got[:2], 0) != nil || tensor.Read(got[2:], 1) != nil || !slices.Equal(got, []float32{1.5, -2, -2}) {
			t.Errorf("%s gave %v", name, got)
		}
		if tensor.Read(got[:2], 1) == nil {
			t.Errorf("%s was read past its end", name)
		}
	}
	if err := c.Tensors["count"].Read(make([]float32, 1), 0); err == nil || !strings.Contains(err.Error(), "count is of type U8") {
		t.Errorf("a tensor of integers gave %v", err)
	}
}

func TestEveryHalfHasItsValue(t *testing.T) {
	for half := range 1 << 16 {
		exponent, fraction := half>>10&31, float64(half&1023)
		want := math.Ldexp(1024+fraction, exponent-25)
		switch {
		case exponent == 0:
			want = math.Ldexp(fraction, -24)
		case exponent == 31 && fraction == 0:
			want = math.Inf(1)
		case exponent == 31:
			want = math.NaN()
		}
		want *= float64(1 - 2*(half>>15))
		if got := float64(fromHalf(uint16(half))); got != want && (!math.IsNaN(got) || !math.IsNaN(want)) {
			t.Fatalf("%#04x gave %v, want %v", half, got, want)
		}
	}
}

func TestOpenNamesWhatIsWrong(t *testing.T) {
	entry := func(fields string) string { return file(`{"x": {"dtype": "F32", `+fields+`}}`, "12345678") }
	for _, c := range []struct{ name, content, want string }{
		{"pytorch_model.bin", "PK", "has neither model.safetensors nor"},
		{wholeName, "", "too short"},
		{wholeName, "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"},
		{wholeName, "<!doctype html>", "not a safetensors file"},
		{wholeName, sample[:40], "cut short within its header"},
		{wholeName, sample[:len(sample)-1], "tensor count: the file is cut short"},
		{wholeName, file("[]", ""), "header is damaged"},
		{wholeName, entry(`"shape": [3], "data_offsets": [0, 8]`), "8 bytes cannot hold [3]"},
		{wholeName, entry(`"shape": [65536, 65536, 65536, 65536], "data_offsets": [0, 0]`), "0 bytes cannot hold"},
		{wholeName, entry(`"shape": [-1, -2], "data_offsets": [0, 8]`), "impossible"},
		{wholeName, entry(`"shape": [2], "data_offsets": [-4, 4]`), "impossible"},
		{indexName, `{}`, "lists no weights"},
		{indexName, `{"weight_map": {"x": "lost.safetensors"}}`, "lost.safetensors"},
		{indexName, `{"weight_map": {"x": "../x"}}`, "outside the model's folder"},
	} {
		if _, err := open(t, map[string]string{c.name: c.content}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want one with %q", err, c.want)
		}
	}
}

// FuzzHeader checks that a tensor of floats that is accepted can be read whole.
func FuzzHeader(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		tensors, _ := readHeader(bytes.NewReader(data), int64(len(data)))
		for _, tensor := range tensors {
			if floatSizes[tensor.dtype] == 0 {
				continue
			}
			count := 1
			for _, n := range tensor.Shape {
				count *= n
			}
			if err := tensor.Read(make([]float32, count), 0); err != nil {
				t.Error(err)
			}
		}
	})
}
