package kernel

import "math"

// A product of bytes is twice as quick as one of 16-bit values only if its sums stay in 16 bits. So the
// inputs are taken in groups of 32, and both sides are quantised so that a group's Euclidean norm is at
// most weightNorm or inputNorm. By the Cauchy-Schwarz inequality, no group's sum then passes 203·161 < 2^15.
// Nothing saturates, so the result is the exact integer product on every path.
const (
	// BlockDepth is the unit of depth. Of every four inputs in a block, two belong to each of its two groups.
	BlockDepth = 64
	// MaxByteDepth is the most inputs that ByteWeights may have: beyond it, a sum could overflow 32 bits.
	MaxByteDepth = 8192

	// Rounding 32 values adds less than 3 to their norm.
	weightNorm, inputNorm = 203 - 3, 161 - 3

	maxByte       = 127
	maxMultiplier = 255
	// inputZero is the unsigned byte that stands for zero.
	inputZero = 128
	// stepDepth is the number of inputs in a step down a panel.
	stepDepth = 4
	// smallestStep keeps the scale of a row of zeros, and its inverse, finite.
	smallestStep = 1e-12
)

func groupOf(input int) int { return input / 2 % 2 }

// ByteWeights is a linear layer with 8-bit weights. It only views its slices, so they can be parts of a file.
type ByteWeights struct {
	// Values holds whole panels of whole blocks. Each step down a panel has four inputs of each of its columns.
	Values []int8
	// Scales and Bias have a value for each column.
	Scales, Bias []float32
}

func (w ByteWeights) depth() int { return len(w.Values) / len(w.Scales) }

// columns returns a view of whole panels.
func (w ByteWeights) columns(first, count int) ByteWeights {
	depth := w.depth()
	return ByteWeights{w.Values[first*depth:][:count*depth], w.Scales[first:][:count], w.Bias[first:][:count]}
}

// SetColumn quantises the weights of one output, which must have a value for every input.
func (w ByteWeights) SetColumn(col int, weights []float32) {
	step := smallestStep
	for first := 0; first < len(weights); first += BlockDepth {
		var squares [2]float64
		for k := first; k < first+BlockDepth; k += 2 {
			x, y := float64(weights[k]), float64(weights[k+1])
			squares[groupOf(k)] += x*x + y*y // The squares are exact, so a fused multiply-add changes nothing.
			// The bound on x+y lets two weights meet unsigned inputs within 16 bits.
			step = max(step, max(math.Abs(x), math.Abs(y), math.Abs(x+y))/maxByte)
		}
		step = max(step, math.Sqrt(max(squares[0], squares[1]))/weightNorm)
	}
	w.Scales[col] = float32(step)
	column := w.Values[(col-col%panelWidth)*len(weights)+col%panelWidth*stepDepth:]
	for k, x := range weights {
		column[(k-k%stepDepth)*panelWidth+k%stepDepth] = int8(math.RoundToEven(float64(x) / step))
	}
}

// ByteActivations is a matrix of 8-bit values. Each row has a scale, and each group a whole multiple
// of it, so that a very large value costs precision only in its own group.
type ByteActivations struct {
	blocks []byteBlock
	scales []float32
	// steps has the least step between levels that each group of a row allows.
	steps   []float32
	scratch byteScratch
}

type byteBlock struct {
	values      [BlockDepth]uint8
	multipliers [2]int16
}

// Set quantises m, whose width must be whole blocks.
func (a *ByteActivations) Set(m Matrix) {
	across := m.Cols / BlockDepth
	a.blocks, a.scales, a.steps = Resized(a.blocks, m.Rows*across), Resized(a.scales, m.Rows), Resized(a.steps, 2*across)
	for i := range m.Rows {
		a.scales[i] = max(measureGroups(a.steps, m.Row(i)), smallestStep) / maxMultiplier
		quantizeGroups(a.blocks[i*across:][:across], m.Row(i), a.steps, 1/a.scales[i])
	}
}

// measureGroups finds the step of each group, and returns the largest.
func measureGroups(steps, x []float32) (largest float32) {
	x = x[:len(steps)/2*BlockDepth]
	if vectorised {
		return measureGroupsSIMD(steps, x)
	}
	for group := range steps {
		// The sums are in the order of the assembly's, and the conversion forbids a fused multiply-add.
		var sums [4]float32
		var peak float32
		for k := group/2*BlockDepth + group%2*2; k < (group/2+1)*BlockDepth; k += Lanes {
			for i, v := range [4]float32{x[k], x[k+4], x[k+1], x[k+5]} {
				square := float32(v * v)
				sums[i], peak = sums[i]+square, max(peak, square)
			}
		}
		sum := (sums[0] + sums[1]) + (sums[2] + sums[3])
		steps[group] = float32(math.Sqrt(float64(max(sum*(1.0/inputNorm/inputNorm), peak*(1.0/maxByte/maxByte)))))
		largest = max(largest, steps[group])
	}
	return largest
}

func quantizeGroups(dst []byteBlock, x, steps []float32, inverse float32) {
	x, steps = x[:len(dst)*BlockDepth], steps[:2*len(dst)]
	if vectorised {
		quantizeGroupsSIMD(&dst[0].values[0], x, steps, inverse)
		return
	}
	for b := range dst {
		var factors [2]float32
		for group := range factors {
			multiplier := min(max(float32(math.Ceil(float64(steps[2*b+group]*inverse))), 1), maxMultiplier)
			dst[b].multipliers[group], factors[group] = int16(multiplier), inverse/multiplier
		}
		for k, v := range x[b*BlockDepth:][:BlockDepth] {
			dst[b].values[k] = uint8(int(math.RoundToEven(float64(v*factors[groupOf(k)]))) + inputZero)
		}
	}
}

// MulBytes sets c to a·w, plus the bias in every row.
func MulBytes(c Matrix, a *ByteActivations, w ByteWeights) {
	// A band of rows stays in the second-level cache while every panel passes over it.
	const bandBytes = 256 << 10
	depth := w.depth()
	across, bands := depth/BlockDepth, 1+len(a.scales)*depth/bandBytes
	height := (len(a.scales)/bands/tileRows + 1) * tileRows
	for first := 0; first < len(a.scales); first += height {
		rows := min(height, len(a.scales)-first)
		band, blocks, scales := c.RowRange(first, rows), a.blocks[first*across:][:rows*across], a.scales[first:][:rows]
		if vectorised {
			mulBytesSIMD(band, blocks, scales, w, &a.scratch)
			continue
		}
		for col := 0; col < len(w.Scales); col += panelWidth {
			panel := w.columns(col, panelWidth)
			for r, scale := range scales {
				mulPanel(band.Row(r)[col:], blocks[r*across:][:across], scale, panel)
			}
		}
	}
}

func mulPanel(c []float32, row []byteBlock, rowScale float32, panel ByteWeights) {
	var sums [panelWidth]int32
	for b := range row {
		block := &row[b]
		for k := 0; k < BlockDepth; k += stepDepth {
			input := func(i int) int32 {
				return (int32(block.values[k+i]) - inputZero) * int32(block.multipliers[groupOf(i)])
			}
			x0, x1, x2, x3 := input(0), input(1), input(2), input(3)
			w := (*[stepDepth * panelWidth]int8)(panel.Values[(b*BlockDepth+k)*panelWidth:])
			for j := range sums {
				sums[j] += x0*int32(w[4*j]) + x1*int32(w[4*j+1]) + x2*int32(w[4*j+2]) + x3*int32(w[4*j+3])
			}
		}
	}
	for j, sum := range sums {
		c[j] = float32(float32(sum)*(rowScale*panel.Scales[j])) + panel.Bias[j]
	}
}
