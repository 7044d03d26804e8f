package spanmodel

import (
	"math"
	"math/rand/v2"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
)

// parameters is a value for every dense weight and bias: themselves, or their gradient or moments.
type parameters struct {
	all          []float32
	weight, bias []kernel.Matrix
}

func newParameters(s shape) *parameters {
	size := 0
	for _, layer := range s.layers() {
		size += (layer.inputs + layer.biasRows) * layer.outputs
	}
	p := &parameters{all: make([]float32, size)}
	rest := p.all
	take := func(rows, cols int) kernel.Matrix {
		m := kernel.Matrix{Data: rest[:rows*cols], Rows: rows, Cols: cols, Stride: cols}
		rest = rest[rows*cols:]
		return m
	}
	for _, layer := range s.layers() {
		p.weight, p.bias = append(p.weight, take(layer.inputs, layer.outputs)), append(p.bias, take(layer.biasRows, layer.outputs))
	}
	return p
}

// network is a model at full precision, for training.
type network struct {
	shape
	*parameters
	features   featureIndex
	embeddings kernel.Matrix
	// packed and transposed are copies of the weights for the forward and backward products.
	packed, transposed []kernel.Packed
}

func newNetwork(s shape, features featureIndex, random *rand.Rand) *network {
	n := &network{shape: s, parameters: newParameters(s), features: features}
	n.embeddings = kernel.NewMatrix(markCount+len(features.hashes), s.Embedding)
	n.packed, n.transposed = make([]kernel.Packed, len(n.weight)), make([]kernel.Packed, len(n.weight))
	randomise := func(values []float32, deviation float64) {
		for i := range values {
			values[i] = float32(random.NormFloat64() * deviation)
		}
	}
	randomise(n.embeddings.Data, 0.1)
	for layer, w := range n.weight {
		switch layer {
		case spanLayer:
			randomise(w.Data, 1/math.Sqrt(float64(w.Cols)))
		case functionLayer:
			// The same number of draws for any number of function tags leaves the other layers as they would be without.
			randomise(w.Data[:w.Rows*kernel.PadPanel(1)], 0.7/math.Sqrt(float64(w.Rows)))
		default:
			randomise(w.Data, 0.7/math.Sqrt(float64(w.Rows)))
		}
	}
	for depth := range s.Layers {
		for direction := range directions {
			// An open forget gate lets gradients through from the first step.
			forget := n.bias[inputLayer(depth)].Row(0)[(direction*gateCount+1)*s.Hidden:][:s.Hidden]
			for i := range forget {
				forget[i] = 1
			}
		}
	}
	return n
}

// pack must follow every change to the weights.
func (n *network) pack(workers int) {
	parallel.For(workers, len(n.weight), func(_, layer int) {
		if layer != spanLayer {
			n.packed[layer].Pack(n.weight[layer])
			n.transposed[layer].PackTransposed(n.weight[layer])
		}
	})
}

func (n *network) mulAdd(output, input kernel.Matrix, layer int) {
	kernel.MulAdd(output, input, &n.packed[layer])
}

func (n *network) biases(layer int) kernel.Matrix { return n.bias[layer] }
func (n *network) spanWeights() []float32         { return n.weight[spanLayer].Data }
