package nn

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Pair scores two vectors together, with no matrix product, so that every span of a sentence can have a score.
// The first values of both, and the biases of the pair's class, sum to rectified hidden units.
// The score is a weighted sum of those, plus the dot product of the other values.
type Pair struct {
	*parameter
	workspace *Workspace
}

// Pair returns a pair layer.
func (b Builder) Pair(name string, hidden, classes int) Pair {
	return Pair{b.declare(parameter{
		name: name, use: asVector, rows: 1, cols: hidden, biasRows: classes, outputs: hidden,
		draws: hidden, deviation: 1 / math.Sqrt(float64(hidden)),
	}), b.Workspace}
}

// Hidden writes the hidden units.
func (p Pair) Hidden(hidden, left, right []float32, class int) {
	kernel.PairHidden(hidden, left, right, p.bias.Row(class))
}

// Score returns the pair's score.
func (p Pair) Score(left, right []float32, class int) float32 {
	return kernel.PairScore(p.weight.Data, left, right, p.bias.Row(class))
}

// BackwardHidden undoes Hidden.
func (p Pair) BackwardHidden(hidden, dHidden, dLeft, dRight []float32, class int) {
	_, dBias := p.workspace.gradientOf(p.parameter)
	kernel.PairBackward(dLeft, dRight, dBias.Row(class), hidden, dHidden, 1)
}

// BackwardScore undoes Score. It overwrites hidden.
func (p Pair) BackwardScore(hidden, left, right, dLeft, dRight []float32, class int, dScore float32) {
	dWeight, dBias := p.workspace.gradientOf(p.parameter)
	p.Hidden(hidden, left, right, class)
	kernel.AddScaled(dWeight.Data, hidden, dScore)
	kernel.PairBackward(dLeft, dRight, dBias.Row(class), hidden, p.weight.Data, dScore)
	kernel.AddScaled(dLeft[p.cols:], right[p.cols:], dScore)
	kernel.AddScaled(dRight[p.cols:], left[p.cols:], dScore)
}
