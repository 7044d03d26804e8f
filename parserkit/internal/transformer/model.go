package transformer

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/subword"
)

// Model is an encoder with its tokeniser. It never changes, so goroutines may share it.
type Model struct {
	Config
	tokeniser *subword.Tokeniser

	// embeddings has a row for each piece, with its scale in embeddingScales.
	embeddings      []int8
	embeddingScales []float32
	// positionEmbeddings includes the embedding of the first token type, which every piece has.
	positionEmbeddings []float32
	embeddingNorm      norm
	layers             []layer
}

type norm struct{ gain, bias []float32 }

type layer struct {
	// attentionIn gives the queries, keys and values side by side. The queries are already scaled.
	attentionIn, attentionOut kernel.ByteWeights
	feedIn, feedOut           kernel.ByteWeights
	attentionNorm, feedNorm   norm
}

// A blob is a header, then the tables in the order of Model.place, each on a multiple of 64 bytes.
// All is little-endian. The header fixes the size of every table, so there are no offsets to trust.
type header struct {
	Magic   [4]byte
	Version uint32

	Layers, Width, Heads, Inner, Positions int32
	Epsilon                                float32
	Pieces, TokeniserBytes                 uint32
}

const (
	magic       = "TLTF"
	blobVersion = 1
	alignment   = 64
)

var errBigEndian = errors.New("a pretrained encoder needs a little-endian processor")

func (h header) config() Config {
	return Config{int(h.Layers), int(h.Width), int(h.Heads), int(h.Inner), int(h.Positions), h.Epsilon}
}

// size returns the length of the blob.
func (h header) size() int64 {
	var measure tables
	new(Model).place(h, &measure)
	return measure.end
}

// place points the model at its tables, and returns that of the tokeniser.
func (m *Model) place(h header, t *tables) []byte {
	m.Config = h.config()
	width, inner := padded(m.Width), padded(m.inner)
	t.bytes(int64(binary.Size(h)))
	tokeniser := t.bytes(int64(h.TokeniserBytes))
	m.embeddings, m.embeddingScales = t.int8s(int64(h.Pieces)*int64(m.Width)), t.floats(int64(h.Pieces))
	m.positionEmbeddings, m.embeddingNorm = t.floats(int64(m.positions*m.Width)), t.norm(m.Width)
	m.layers = make([]layer, m.Layers)
	for i := range m.layers {
		l := &m.layers[i]
		l.attentionIn, l.attentionOut = t.linear(width, 3*m.attentionWidth()), t.linear(padded(m.attentionWidth()), width)
		l.feedIn, l.feedOut = t.linear(width, inner), t.linear(inner, width)
		l.attentionNorm, l.feedNorm = t.norm(m.Width), t.norm(m.Width)
	}
	return tokeniser
}

// Open checks what Convert gave, and uses it in place: the blob must outlast the model, and not change.
// Any byte is a possible 8-bit weight, so damage to those is for the checksum of the enclosing file to find.
func Open(blob []byte) (*Model, error) {
	if cpu.IsBigEndian {
		return nil, errBigEndian
	}
	var h header
	if _, err := binary.Decode(blob, binary.LittleEndian, &h); err != nil || string(h.Magic[:]) != magic {
		return nil, errors.New("the encoder is damaged: it has no header")
	}
	if h.Version != blobVersion {
		return nil, fmt.Errorf("the encoder is of format %d, and this release reads format %d", h.Version, blobVersion)
	}
	m, err := open(h, blob)
	if err != nil {
		return nil, fmt.Errorf("the encoder is damaged: %w", err)
	}
	return m, nil
}

func open(h header, blob []byte) (*Model, error) {
	if err := h.config().validate(); err != nil {
		return nil, err
	}
	if size := h.size(); size != int64(len(blob)) {
		return nil, fmt.Errorf("it has %d bytes, and should have %d", len(blob), size)
	}
	m, t := new(Model), tables{blob: blob}
	var err error
	if m.tokeniser, err = subword.Unmarshal(m.place(h, &t)); err != nil {
		return nil, err
	}
	if m.tokeniser.Size() != len(m.embeddingScales) {
		return nil, fmt.Errorf("it has %d pieces, but embeddings for %d", m.tokeniser.Size(), len(m.embeddingScales))
	}
	if slices.ContainsFunc(t.floatTables, outOfRange) {
		return nil, errors.New("a weight is out of range")
	}
	return m, nil
}

// outOfRange reports whether any value is not a number, or is far above any weight.
func outOfRange(values []float32) bool {
	const sign, largest = 1 << 31, 1e6
	for _, v := range values {
		if math.Float32bits(v)&^sign > math.Float32bits(largest) {
			return true
		}
	}
	return false
}

// tables hands out the parts of a blob in turn. Without a blob, it only measures them.
type tables struct {
	blob        []byte
	end         int64
	floatTables [][]float32
}

func (t *tables) bytes(n int64) []byte {
	start := (t.end + alignment - 1) &^ (alignment - 1)
	if t.end = start + n; t.blob == nil {
		return nil
	}
	return t.blob[start:t.end:t.end]
}

func (t *tables) int8s(n int64) []int8 {
	b := t.bytes(n)
	return unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(b))), len(b))
}

func (t *tables) floats(n int64) []float32 {
	b := t.bytes(4 * n)
	if len(b) == 0 {
		return nil
	}
	if uintptr(unsafe.Pointer(&b[0]))%4 != 0 {
		// Not every processor can load a float from such an address. These tables are a small part of the blob.
		aligned := make([]float32, n)
		original := b
		b = unsafe.Slice((*byte)(unsafe.Pointer(&aligned[0])), len(b))
		copy(b, original)
	}
	values := unsafe.Slice((*float32)(unsafe.Pointer(&b[0])), n)
	t.floatTables = append(t.floatTables, values)
	return values
}

func (t *tables) norm(width int) norm { return norm{t.floats(int64(width)), t.floats(int64(width))} }

func (t *tables) linear(inputs, outputs int) kernel.ByteWeights {
	n := int64(outputs)
	return kernel.ByteWeights{Values: t.int8s(int64(inputs) * n), Scales: t.floats(n), Bias: t.floats(n)}
}
