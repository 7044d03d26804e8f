package nn

import (
	"math"
	"slices"
	"unsafe"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// quantised is weights in 8 bits. A table has a scale for each row, and all else has one for each column.
type quantised struct {
	values  []int8
	scales  []float32
	integer *kernel.Weights
}

func (p *parameter) scaleIndex(row, col int) int {
	if p.use == asTable {
		return row
	}
	return col
}

// Quantise returns a copy for parsing.
func (w *Weights) Quantise() *Weights {
	result := &Weights{}
	for _, p := range w.parameters {
		q := *p
		q.weight, q.packed, q.transposed, q.bias.Data = kernel.Matrix{}, kernel.Packed{}, kernel.Packed{}, slices.Clone(p.bias.Data)
		q.values, q.scales = make([]int8, p.rows*p.cols), make([]float32, p.scaleIndex(p.rows, p.cols))
		for i, v := range p.weight.Data {
			scale := &q.scales[p.scaleIndex(i/p.cols, i%p.cols)]
			*scale = max(*scale, max(v, -v, 1e-9)/math.MaxInt8)
		}
		for i, v := range p.weight.Data {
			q.values[i] = int8(math.Round(float64(v / q.scales[p.scaleIndex(i/p.cols, i%p.cols)])))
		}
		q.prepare()
		result.parameters = append(result.parameters, &q)
	}
	return result
}

func (p *parameter) prepare() {
	switch p.use {
	case inProducts:
		p.integer = kernel.NewWeights(p.values, p.scales)
	case asVector:
		p.weight = kernel.NewMatrix(p.rows, p.cols)
		p.restore(p, p.cols)
	case asTable:
	}
}

// restore overwrites the first columns with those of a quantised parameter that is no larger.
func (p *parameter) restore(base *parameter, cols int) {
	if p.use == asTable {
		clear(p.weight.Data)
	}
	for row := range base.rows {
		for col, v := range base.values[row*base.cols:][:cols] {
			p.weight.Row(row)[col] = float32(v) * base.scales[base.scaleIndex(row, col)]
		}
	}
	for row := range base.biasRows {
		copy(p.bias.Row(row), base.bias.Row(row)[:cols])
	}
}

// Restore overwrites the weights that a quantised base also has. Layers may have grown since, and a table's new rows become zero.
func (w *Weights) Restore(base *Weights) {
	for i, p := range w.parameters {
		p.restore(base.parameters[i], base.parameters[i].cols)
	}
}

// Towards returns weights that lie a share of the way from w to a base that it could restore.
func (w *Weights) Towards(base *Weights, share float32) *Weights {
	result := &Weights{}
	for i, p := range w.parameters {
		q := *p
		q.weight.Data, q.bias.Data = slices.Clone(p.weight.Data), slices.Clone(p.bias.Data)
		// The base's padding is where w keeps its first new labels, which have nothing to go back to.
		q.restore(base.parameters[i], base.parameters[i].outputs)
		for _, pair := range [][2][]float32{{q.weight.Data, p.weight.Data}, {q.bias.Data, p.bias.Data}} {
			kernel.Scale(pair[0], share)
			kernel.AddScaled(pair[0], pair[1], 1-share)
		}
		result.parameters = append(result.parameters, &q)
	}
	return result
}

// Encode writes quantised weights.
func (w *Weights) Encode(out *wire.Writer) {
	for _, p := range w.parameters {
		for _, v := range p.values {
			out.Bytes = append(out.Bytes, byte(v))
		}
		out.Floats(p.scales)
		out.Floats(p.bias.Data)
	}
}

// Decode reads the values of declared weights. It views r's data in place: tables are the bulk of a file, and mostly never read.
func (w *Weights) Decode(r *wire.Reader) {
	for _, p := range w.parameters {
		raw := r.Raw(p.rows * p.cols)
		p.values, p.scales = unsafe.Slice((*int8)(unsafe.Pointer(unsafe.SliceData(raw))), len(raw)), r.Floats(p.scaleIndex(p.rows, p.cols))
		if p.bias = (kernel.Matrix{Data: r.Floats(p.biasRows * p.cols), Rows: p.biasRows, Cols: p.cols, Stride: p.cols}); r.Err() == nil {
			p.prepare()
		}
	}
}
