// Package safetensors reads the weights of a model as Hugging Face publishes them.
//
// A file is the length of its header in 8 bytes, the header, which is JSON and gives each tensor's type, shape
// and place, and then the values, row-major and little-endian. A [Checkpoint] is one such file or several.
// Opening it reads only the headers. A [Tensor]'s values are read when they are asked for, into the
// caller's memory, so that a model need never be in memory whole.
package safetensors

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// maxHeader is the format's own limit.
const maxHeader = 100_000_000

// floatSizes has the bytes in a value of each type that can be read. A file may hold others too.
var floatSizes = map[string]int64{"F32": 4, "F16": 2, "BF16": 2}

// Tensor is an array in a file.
type Tensor struct {
	Name  string
	Shape []int

	dtype  string
	values *io.SectionReader
}

// readHeader lists the tensors of a file of the given size.
func readHeader(file io.ReaderAt, size int64) (map[string]Tensor, error) {
	var lead [8]byte
	if size < int64(len(lead)) {
		return nil, errors.New("it is too short to be a safetensors file")
	}
	if _, err := file.ReadAt(lead[:], 0); err != nil {
		return nil, err
	}
	if string(lead[:]) == "version " {
		return nil, errors.New("it is a Git LFS pointer, not the weights: run git lfs pull")
	}
	length := binary.LittleEndian.Uint64(lead[:])
	if length > uint64(min(maxHeader, size-8)) {
		return nil, errors.New("it is not a safetensors file, or is cut short within its header")
	}
	header := make([]byte, length)
	if _, err := file.ReadAt(header, 8); err != nil {
		return nil, err
	}
	var entries map[string]json.RawMessage
	if err := json.Unmarshal(header, &entries); err != nil {
		return nil, fmt.Errorf("its header is damaged: %w", err)
	}
	delete(entries, "__metadata__")
	data := io.NewSectionReader(file, 8+int64(length), size-8-int64(length))
	tensors := make(map[string]Tensor, len(entries))
	for name, entry := range entries {
		tensor, err := readEntry(name, entry, data)
		if err != nil {
			return nil, fmt.Errorf("tensor %s: %w", name, err)
		}
		tensors[name] = tensor
	}
	return tensors, nil
}

func readEntry(name string, text []byte, data *io.SectionReader) (Tensor, error) {
	var entry struct {
		Dtype   string   `json:"dtype"`
		Shape   []int    `json:"shape"`
		Offsets [2]int64 `json:"data_offsets"`
	}
	if err := json.Unmarshal(text, &entry); err != nil {
		return Tensor{}, err
	}
	start, end := entry.Offsets[0], entry.Offsets[1]
	if start < 0 || end < start || slices.ContainsFunc(entry.Shape, func(n int) bool { return n < 0 }) {
		return Tensor{}, fmt.Errorf("its shape %v or its place %v is impossible", entry.Shape, entry.Offsets)
	}
	if end > data.Size() {
		return Tensor{}, fmt.Errorf("the file is cut short: it has %d bytes of values, and this tensor ends at %d", data.Size(), end)
	}
	if size, ok := floatSizes[entry.Dtype]; ok {
		// A float cannot wrap round, and is exact up to the size of any file.
		bytes := float64(size)
		for _, n := range entry.Shape {
			bytes *= float64(n)
		}
		if bytes != float64(end-start) {
			return Tensor{}, fmt.Errorf("%d bytes cannot hold %v values of %s", end-start, entry.Shape, entry.Dtype)
		}
	}
	return Tensor{name, entry.Shape, entry.Dtype, io.NewSectionReader(data, start, end-start)}, nil
}

// Read fills dst with the tensor's values, from the given one on.
func (t Tensor) Read(dst []float32, first int) error {
	size, ok := floatSizes[t.dtype]
	if !ok {
		return fmt.Errorf("tensor %s is of type %s; only F32, F16 and BF16 can be read", t.Name, t.dtype)
	}
	if len(dst) == 0 {
		return nil
	}
	raw := make([]byte, int64(len(dst))*size)
	if _, err := t.values.ReadAt(raw, int64(first)*size); err != nil {
		return fmt.Errorf("tensor %s: %w", t.Name, err)
	}
	switch t.dtype {
	case "F32":
		for i := range dst {
			dst[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		}
	case "BF16":
		for i := range dst {
			dst[i] = math.Float32frombits(uint32(binary.LittleEndian.Uint16(raw[2*i:])) << 16)
		}
	case "F16":
		for i := range dst {
			dst[i] = fromHalf(binary.LittleEndian.Uint16(raw[2*i:]))
		}
	}
	return nil
}

func fromHalf(half uint16) float32 {
	const halfExponent, exponent = 0x7c00, 0x7f800000
	bits := uint32(half&0x8000)<<16 | uint32(half&0x7fff)<<13
	if half&halfExponent == halfExponent {
		return math.Float32frombits(bits | exponent)
	}
	// The product moves the exponent's bias from 15 to 127, and is right for subnormal numbers too.
	return math.Float32frombits(bits) * 0x1p112
}
