package spanmodel

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Model is a trained network with 8-bit weights. It never changes, so goroutines may share it.
type Model struct {
	shape
	features featureIndex
	// embeddings has a scale for each row, and a layer's weights have one for each column.
	embeddings quantised
	weight     []quantised
	bias       []kernel.Matrix

	packed  []*kernel.Weights
	spanRow []float32
}

type quantised struct {
	values []int8
	scales []float32
}

// quantise rounds a matrix to 8 bits; group says which of the scales a value shares.
func quantise(m kernel.Matrix, groups int, group func(row, col int) int) quantised {
	q := quantised{make([]int8, m.Rows*m.Cols), make([]float32, groups)}
	for row := range m.Rows {
		for col, v := range m.Row(row) {
			scale := &q.scales[group(row, col)]
			*scale = max(*scale, max(v, -v, 1e-9)/math.MaxInt8)
		}
	}
	for row := range m.Rows {
		for col, v := range m.Row(row) {
			q.values[row*m.Cols+col] = int8(math.Round(float64(v / q.scales[group(row, col)])))
		}
	}
	return q
}

func byRow(row, _ int) int    { return row }
func byColumn(_, col int) int { return col }

// restore writes the values, which have the given width, to the top left corner of m.
func (q quantised) restore(m kernel.Matrix, cols int, group func(row, col int) int) {
	for i, v := range q.values {
		m.Row(i / cols)[i%cols] = float32(v) * q.scales[group(i/cols, i%cols)]
	}
}

func (n *network) freeze() *Model {
	m := &Model{shape: n.shape, features: n.features, embeddings: quantise(n.embeddings, n.embeddings.Rows, byRow)}
	for layer, w := range n.weight {
		bias := kernel.NewMatrix(n.bias[layer].Rows, w.Cols)
		copy(bias.Data, n.bias[layer].Data)
		m.weight, m.bias = append(m.weight, quantise(w, w.Cols, byColumn)), append(m.bias, bias)
	}
	m.prepare()
	return m
}

// thaw overwrites the weights that a model also has. Its features and scheme must be a prefix of the network's.
func (n *network) thaw(m *Model) {
	clear(n.embeddings.Data)
	m.embeddings.restore(n.embeddings, m.Embedding, byRow)
	for layer, w := range m.weight {
		w.restore(n.weight[layer], len(w.scales), byColumn)
		for row := range m.bias[layer].Rows {
			copy(n.bias[layer].Row(row), m.bias[layer].Row(row))
		}
	}
}

// towards returns a network that lies a share of the way from n to a model that it could thaw.
func (n *network) towards(m *Model, share float32) *network {
	blend := &network{shape: n.shape, parameters: newParameters(n.shape), features: n.features}
	blend.embeddings = kernel.NewMatrix(n.embeddings.Rows, n.Embedding)
	copy(blend.all, n.all)
	blend.thaw(m)
	// The model's padding is where n keeps its first new labels, which have nothing to go back to.
	for layer, known := range map[int]int{tagLayer: m.tags, chainLayer: m.chains, functionLayer: m.functions} {
		for _, pair := range [][2]kernel.Matrix{{blend.weight[layer], n.weight[layer]}, {blend.bias[layer], n.bias[layer]}} {
			for row := range pair[0].Rows {
				copy(pair[0].Row(row)[known:], pair[1].Row(row)[known:])
			}
		}
	}
	for _, pair := range [][2][]float32{{blend.all, n.all}, {blend.embeddings.Data, n.embeddings.Data}} {
		kernel.Scale(pair[0], share)
		kernel.AddScaled(pair[0], pair[1], 1-share)
	}
	return blend
}

func (m *Model) prepare() {
	m.packed = make([]*kernel.Weights, len(m.weight))
	for layer, w := range m.weight {
		if layer != spanLayer {
			m.packed[layer] = kernel.NewWeights(w.values, w.scales)
		}
	}
	row := kernel.NewMatrix(1, m.Span)
	m.weight[spanLayer].restore(row, m.Span, byColumn)
	m.spanRow = row.Data
}

// Parameters returns the number of weights, embeddings included.
func (m *Model) Parameters() int {
	count := len(m.embeddings.values)
	for layer, w := range m.weight {
		count += len(w.values) + len(m.bias[layer].Data)
	}
	return count
}
