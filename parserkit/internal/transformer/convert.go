package transformer

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"golang.org/x/sys/cpu"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/safetensors"
	"github.com/treeline-nlp/treeline/parserkit/internal/subword"
)

// Convert reads a model's folder as Hugging Face publishes it, and returns a blob for Open with the tokeniser,
// the embeddings and the first so many layers. The same files give the same bytes on every machine.
func Convert(dir string, layers int) ([]byte, error) {
	if cpu.IsBigEndian {
		return nil, errBigEndian
	}
	text, err := os.ReadFile(filepath.Join(dir, "config.json"))
	if err != nil {
		return nil, err
	}
	p, err := parseConfig(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	if layers < 1 || layers > p.Layers {
		return nil, fmt.Errorf("%s: cannot take %d layers of a model that has %d", dir, layers, p.Layers)
	}
	p.Layers = layers
	checkpoint, err := safetensors.Open(dir)
	if err != nil {
		return nil, err
	}
	defer checkpoint.Close()
	tokeniser, err := subword.Load(dir)
	if err != nil {
		return nil, err
	}
	blob, err := convert(p, checkpoint.Tensors, tokeniser)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	return blob, nil
}

func convert(p published, tensors map[string]safetensors.Tensor, tokeniser *subword.Tokeniser) ([]byte, error) {
	s, err := findTensors(tensors, p)
	if err != nil {
		return nil, err
	}
	if rows := s.pieces.Shape[0]; tokeniser.Size() > rows {
		return nil, fmt.Errorf("the tokeniser has %d pieces, but the weights have embeddings for only %d", tokeniser.Size(), rows)
	}
	h := header{
		Magic: [4]byte([]byte(magic)), Version: blobVersion,
		Layers: int32(p.Layers), Width: int32(p.Width), Heads: int32(p.heads), Inner: int32(p.inner), Positions: int32(p.positions),
		Epsilon: p.epsilon, Pieces: uint32(tokeniser.Size()), TokeniserBytes: uint32(len(tokeniser.Bytes())),
	}
	blob := make([]byte, h.size())
	if _, err := binary.Encode(blob, binary.LittleEndian, h); err != nil {
		return nil, err
	}
	var c converter
	copy(c.place(h, &tables{blob: blob}), tokeniser.Bytes())
	c.setPieces(s.pieces)
	c.setPositions(s, p.firstPosition)
	c.setNorm(c.embeddingNorm, s.embeddingNorm)
	for i, from := range s.layers {
		c.setLayer(c.layers[i], from)
	}
	return blob, c.err
}

// converter fills in the tables of a new blob. It keeps its first error.
type converter struct {
	Model
	values []float32
	err    error
}

// read returns count values of a tensor, which last until the next call.
func (c *converter) read(t safetensors.Tensor, first, count int) []float32 {
	c.values = kernel.Resized(c.values, count)
	if c.err == nil {
		c.err = t.Read(c.values, first)
	}
	if c.err == nil && outOfRange(c.values) {
		c.err = fmt.Errorf("tensor %s has a value that is huge or not a number", t.Name)
	}
	return c.values
}

func (c *converter) setPieces(t safetensors.Tensor) {
	for piece := range c.embeddingScales {
		row := c.read(t, piece*c.Width, c.Width)
		largest := math.SmallestNonzeroFloat32
		for _, v := range row {
			largest = max(largest, math.Abs(float64(v)))
		}
		step := largest / math.MaxInt8
		c.embeddingScales[piece] = float32(step)
		for k, v := range row {
			c.embeddings[piece*c.Width+k] = int8(math.RoundToEven(float64(v) / step))
		}
	}
}

func (c *converter) setPositions(s source, first int) {
	copy(c.positionEmbeddings, c.read(s.positions, first*c.Width, len(c.positionEmbeddings)))
	if s.tokenTypes.Name != "" {
		firstType := c.read(s.tokenTypes, 0, c.Width)
		for i := range c.positionEmbeddings {
			c.positionEmbeddings[i] += firstType[i%c.Width]
		}
	}
}

func (c *converter) setNorm(n norm, from affine) {
	copy(n.gain, c.read(from.weight, 0, c.Width))
	copy(n.bias, c.read(from.bias, 0, c.Width))
}

func (c *converter) setLayer(l layer, from sourceLayer) {
	headWidth, stride := c.Width/c.heads, c.headStride()
	same := func(i int) int { return i }
	inHeads := func(first int) func(int) int {
		return func(i int) int { return first + i/headWidth*stride + i%headWidth }
	}
	c.setLinear(l.attentionIn, from.query, same, inHeads(0), float32(1/math.Sqrt(float64(headWidth))))
	c.setLinear(l.attentionIn, from.key, same, inHeads(c.attentionWidth()), 1)
	c.setLinear(l.attentionIn, from.value, same, inHeads(2*c.attentionWidth()), 1)
	c.setLinear(l.attentionOut, from.attentionOut, inHeads(0), same, 1)
	c.setLinear(l.feedIn, from.feedIn, same, same, 1)
	c.setLinear(l.feedOut, from.feedOut, same, same, 1)
	c.setNorm(l.attentionNorm, from.attentionNorm)
	c.setNorm(l.feedNorm, from.feedNorm)
}

// setLinear quantises a linear layer, times scale. The functions say where each of its inputs and outputs goes.
func (c *converter) setLinear(w kernel.ByteWeights, from affine, input, output func(int) int, scale float32) {
	outputs, inputs := from.weight.Shape[0], from.weight.Shape[1]
	for i, b := range c.read(from.bias, 0, outputs) {
		w.Bias[output(i)] = scale * b
	}
	weights, column := c.read(from.weight, 0, outputs*inputs), make([]float32, len(w.Values)/len(w.Scales))
	for i := range outputs {
		for k, v := range weights[i*inputs:][:inputs] {
			column[input(k)] = scale * v
		}
		w.SetColumn(output(i), column)
	}
}
