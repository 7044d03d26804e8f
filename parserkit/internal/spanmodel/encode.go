package spanmodel

import (
	"encoding/binary"
	"unsafe"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const maxLayers = 8

// Encode writes the model.
func (m *Model) Encode(w *wire.Writer) {
	for _, n := range []int{m.Embedding, m.Hidden, m.Span, m.Match, m.Layers, len(m.features.hashes)} {
		w.Int(n)
	}
	for _, h := range m.features.hashes {
		w.Bytes = binary.LittleEndian.AppendUint32(w.Bytes, h)
	}
	m.embeddings.encode(w)
	for layer, weight := range m.weight {
		weight.encode(w)
		w.Floats(m.bias[layer].Data)
	}
}

func (q quantised) encode(w *wire.Writer) {
	for _, v := range q.values {
		w.Bytes = append(w.Bytes, byte(v))
	}
	w.Floats(q.scales)
}

// Decode reads a model over the scheme. The result is only usable if r has no error.
// It points into r's data.
func Decode(r *wire.Reader, scheme *xbar.Scheme) *Model {
	width := func() int {
		n := r.Below(kernel.MaxIntegerDepth/directions + 1)
		if n == 0 || n != kernel.PadPanel(n) {
			r.Fail("a layer's width is not supported")
		}
		return n
	}
	size := Size{Embedding: width(), Hidden: width(), Span: width(), Match: width(), Layers: r.Below(maxLayers + 1)}
	m := &Model{shape: shapeFor(size, scheme)}
	if m.Layers == 0 {
		r.Fail("there are no layers")
	}
	raw := r.Raw(4 * r.Count())
	hashes := make([]uint32, len(raw)/4)
	for i := range hashes {
		hashes[i] = binary.LittleEndian.Uint32(raw[4*i:])
	}
	m.features = newFeatureIndex(hashes)
	m.embeddings = decodeQuantised(r, (markCount+len(hashes))*m.Embedding, markCount+len(hashes))
	for _, layer := range m.layers() {
		m.weight = append(m.weight, decodeQuantised(r, layer.inputs*layer.outputs, layer.outputs))
		bias := r.Floats(layer.biasRows * layer.outputs)
		m.bias = append(m.bias, kernel.Matrix{Data: bias, Rows: layer.biasRows, Cols: layer.outputs, Stride: layer.outputs})
	}
	if r.Err() == nil {
		m.prepare()
	}
	return m
}

// decodeQuantised views the bytes in place: the embeddings are the bulk of a file, and most are never read.
func decodeQuantised(r *wire.Reader, values, scales int) quantised {
	raw := r.Raw(values)
	return quantised{unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(raw))), len(raw)), r.Floats(scales)}
}
