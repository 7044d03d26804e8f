package kernel

// Products are computed a tile at a time, from a panel of the right-hand matrix that stays in the
// first-level cache. Each result is summed in one fixed order, so a row's values do not depend on
// which other rows share its batch.
const (
	panelWidth = 2 * Lanes
	tileRows   = 6
)

// Packed is a matrix laid out panel by panel for the right-hand side of MulAdd.
type Packed struct {
	panels      []float32
	depth, cols int
}

// Pack copies m, whose width must be whole panels.
func (p *Packed) Pack(m Matrix) {
	*p = Packed{Resized(p.panels, m.Rows*m.Cols), m.Rows, m.Cols}
	for col := 0; col < m.Cols; col += panelWidth {
		packPanel(p.panels[col*m.Rows:], m.ColRange(col, panelWidth))
	}
}

func packPanel(panel []float32, m Matrix) {
	for k := range m.Rows {
		// Going through a value lets the compiler copy in registers instead of calling memmove.
		row := [panelWidth]float32(m.Data[k*m.Stride:])
		*(*[panelWidth]float32)(panel[k*panelWidth:]) = row
	}
}

// PackTransposed copies the transpose of m, whose height must be whole panels.
func (p *Packed) PackTransposed(m Matrix) {
	*p = Packed{Resized(p.panels, m.Rows*m.Cols), m.Cols, m.Rows}
	for i := range m.Rows {
		column := p.panels[(i-i%panelWidth)*m.Cols+i%panelWidth:]
		for k, v := range m.Row(i) {
			column[k*panelWidth] = v
		}
	}
}

// MulAdd adds a·b to c.
func MulAdd(c, a Matrix, b *Packed) {
	for col := 0; col < b.cols; col += panelWidth {
		panel := b.panels[col*b.depth:][:panelWidth*b.depth]
		for row := 0; row < a.Rows; row += tileRows {
			tile(min(tileRows, a.Rows-row), c.Data[row*c.Stride+col:], a.Data[row*a.Stride:], panel, c.Stride, a.Stride, 1)
		}
	}
}

// MulAddTransposed adds the transpose of a, times b, to c. The width of b must be whole panels.
func MulAddTransposed(c, a, b Matrix) {
	const block = 256
	var buffer [block * panelWidth]float32
	for first := 0; first < b.Rows; first += block {
		depth := min(block, b.Rows-first)
		panel := buffer[:depth*panelWidth]
		for col := 0; col < b.Cols; col += panelWidth {
			packPanel(panel, b.RowRange(first, depth).ColRange(col, panelWidth))
			for row := 0; row < a.Cols; row += tileRows {
				tile(min(tileRows, a.Cols-row), c.Data[row*c.Stride+col:], a.Data[first*a.Stride+row:], panel, c.Stride, 1, a.Stride)
			}
		}
	}
}

func tile(rows int, c, a, panel []float32, cStride, aRowStride, aStep int) {
	depth := len(panel) / panelWidth
	_, _, _ = c[(rows-1)*cStride+panelWidth-1], a[(rows-1)*aRowStride+(depth-1)*aStep], panel[panelWidth-1]
	if vectorised {
		// A table of functions would make every argument escape to the heap.
		switch rows {
		case 1:
			tile1AVX2(c, a, panel, cStride, aRowStride, aStep)
		case 2:
			tile2AVX2(c, a, panel, cStride, aRowStride, aStep)
		case 3:
			tile3AVX2(c, a, panel, cStride, aRowStride, aStep)
		case 4:
			tile4AVX2(c, a, panel, cStride, aRowStride, aStep)
		case 5:
			tile5AVX2(c, a, panel, cStride, aRowStride, aStep)
		default:
			tile6AVX2(c, a, panel, cStride, aRowStride, aStep)
		}
		return
	}
	for r := range rows {
		for col := 0; col < panelWidth; col += Lanes {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k := range depth {
				x, b := a[r*aRowStride+k*aStep], (*[Lanes]float32)(panel[k*panelWidth+col:])
				s0, s1, s2, s3 = s0+x*b[0], s1+x*b[1], s2+x*b[2], s3+x*b[3]
				s4, s5, s6, s7 = s4+x*b[4], s5+x*b[5], s6+x*b[6], s7+x*b[7]
			}
			for j, sum := range [Lanes]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
				c[r*cStride+col+j] += sum
			}
		}
	}
}
