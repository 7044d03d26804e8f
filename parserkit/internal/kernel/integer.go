package kernel

import "math"

// MaxIntegerDepth is the most rows that Weights may have: beyond it, a sum could overflow 32 bits.
const MaxIntegerDepth = 1024

// activationRange is the largest quantised activation. Times 128 and MaxIntegerDepth, it fits 31 bits.
const activationRange = 1<<14 - 1

// Weights is a matrix of 8-bit values with a scale for each column, laid out for MulAddInteger:
// panel by panel, with each two rows interleaved and widened to 16 bits.
type Weights struct {
	panels []int16
	scales []float32
	depth  int
}

// NewWeights packs row-major values. They must make an even number of rows of whole panels.
func NewWeights(values []int8, scales []float32) *Weights {
	cols := len(scales)
	w := &Weights{make([]int16, len(values)), scales, len(values) / cols}
	for k := range w.depth {
		for col, v := range values[k*cols:][:cols] {
			w.panels[(col-col%panelWidth)*w.depth+(k-k%2)*panelWidth+col%panelWidth*2+k%2] = int16(v)
		}
	}
	return w
}

// Activations is a matrix of 16-bit values with a scale for each row.
type Activations struct {
	values []int16
	scales []float32
}

// Unbounded is the bound of values that may be of any size. Each row's scale is then measured.
const Unbounded = 0

// Set quantises m, whose values must lie between -bound and bound.
func (a *Activations) Set(m Matrix, bound float32) {
	a.values, a.scales = Resized(a.values, m.Rows*m.Cols), Resized(a.scales, m.Rows)
	for i := range m.Rows {
		row, largest := m.Row(i), bound
		if bound == Unbounded {
			// The Euclidean norm bounds every value, and costs only a bit or three of the fourteen.
			largest = float32(math.Sqrt(float64(Dot(row, row)))) + 1e-6
		}
		a.scales[i] = largest / activationRange
		quantize(a.values[i*m.Cols:], row, 1/a.scales[i])
	}
}

// MulAddInteger adds a·w to c.
func MulAddInteger(c Matrix, a *Activations, w *Weights) {
	// A block of rows stays in the second-level cache while every panel passes over it.
	const block = 16 * tileRows
	for first := 0; first < len(a.scales); first += block {
		last := min(first+block, len(a.scales))
		for col, width := range tileColumns(len(w.scales)) {
			panels, scales := w.panels[col*w.depth:][:width*w.depth], w.scales[col:][:width]
			for row := first; row < last; row += tileRows {
				rowScales := a.scales[row:min(row+tileRows, last)]
				integerTile(c.Data[row*c.Stride+col:], a.values[row*w.depth:], panels, rowScales, scales, w.depth, c.Stride)
			}
		}
	}
}

func integerTile(c []float32, a, panels []int16, rowScales, columnScales []float32, depth, cStride int) {
	rows, width := len(rowScales), len(columnScales)
	_, _, _ = c[(rows-1)*cStride+width-1], a[rows*depth-1], panels[depth*width-1]
	if vectorised {
		integerTileSIMD(c, a, panels, rowScales, columnScales, depth, cStride)
		return
	}
	for r, rowScale := range rowScales {
		for col := 0; col < panelWidth; col += 4 {
			var s0, s1, s2, s3 int32
			for k := 0; k < depth; k += 2 {
				x, y, b := int32(a[r*depth+k]), int32(a[r*depth+k+1]), (*[8]int16)(panels[k*panelWidth+2*col:])
				s0, s1 = s0+x*int32(b[0])+y*int32(b[1]), s1+x*int32(b[2])+y*int32(b[3])
				s2, s3 = s2+x*int32(b[4])+y*int32(b[5]), s3+x*int32(b[6])+y*int32(b[7])
			}
			for j, sum := range [4]int32{s0, s1, s2, s3} {
				c[r*cStride+col+j] += float32(sum) * (rowScale * columnScales[col+j])
			}
		}
	}
}
