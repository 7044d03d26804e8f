package nn

import (
	"math/rand/v2"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// Mask is a long run of dropout's factors. Each row takes a stretch of it, which costs one random number and not one a unit.
type Mask []float32

// NewMask drops a share of the units, and scales the others up to make good their sum.
func NewMask(share float64, random *rand.Rand) Mask {
	mask := make(Mask, 1<<16)
	for i := range mask {
		if random.Float64() >= share {
			mask[i] = float32(1 / (1 - share))
		}
	}
	return mask
}

// Dropout zeroes units at random. With no mask it passes its input on.
type Dropout struct {
	mask   Mask
	random *rand.Rand
	starts []int
	output kernel.Matrix
}

// Dropout returns a dropout layer.
func (b Builder) Dropout(mask Mask) Dropout { return Dropout{mask: mask, random: b.Random} }

// Forward leaves the input as it is.
func (d *Dropout) Forward(input kernel.Matrix) kernel.Matrix {
	if d.mask == nil {
		return input
	}
	d.output.Resize(input.Rows, input.Cols)
	d.starts = d.starts[:0]
	for row := range input.Rows {
		copy(d.output.Row(row), input.Row(row))
		d.starts = append(d.starts, d.random.IntN(len(d.mask)-input.Cols))
	}
	return d.Backward(d.output)
}

// Backward drops the same units of the gradient, in place.
func (d *Dropout) Backward(m kernel.Matrix) kernel.Matrix {
	for row, start := range d.starts {
		kernel.Multiply(m.Row(row), d.mask[start:])
	}
	return m
}
