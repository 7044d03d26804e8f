package kernel

import (
	"iter"
	"unsafe"
)

// panelWidth is the number of columns in a panel. One step down a panel is one cache line.
const panelWidth = 16

// Packed is a matrix laid out panel by panel for the right-hand side of MulAdd.
type Packed struct {
	panels      []float32
	depth, cols int
}

// Pack copies m, whose width must be whole panels.
func (p *Packed) Pack(m Matrix) {
	*p = Packed{Resized(p.panels, m.Rows*m.Cols), m.Rows, m.Cols}
	packPanels(p.panels, m)
}

func packPanels(panels []float32, m Matrix) {
	for k := range m.Rows {
		for col := 0; col < m.Cols; col += panelWidth {
			// Going through a value lets the compiler copy in registers instead of calling memmove.
			part := [panelWidth]float32(m.Data[k*m.Stride+col:])
			*(*[panelWidth]float32)(panels[col*m.Rows+k*panelWidth:]) = part
		}
	}
}

// PackTransposed copies the transpose of m, and pads it with zeros to whole panels.
func (p *Packed) PackTransposed(m Matrix) {
	cols := PadPanel(m.Rows)
	*p = Packed{Resized(p.panels, cols*m.Cols), m.Cols, cols}
	clear(p.panels[(m.Rows-m.Rows%panelWidth)*m.Cols:])
	for i := 0; i < m.Rows; i++ {
		column := p.panels[(i-i%panelWidth)*m.Cols+i%panelWidth:]
		if i%Lanes == 0 && i+Lanes <= m.Rows && m.Cols > 0 && wholeVectors(m.Cols) {
			_ = m.Row(i + Lanes - 1)
			transposeSIMD(column, m.Row(i), m.Stride)
			i += Lanes - 1
			continue
		}
		for k, v := range m.Row(i) {
			column[k*panelWidth] = v
		}
	}
}

// tileColumns yields the first column and the width of each tile across a product.
func tileColumns(cols int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for col := 0; col < cols; {
			width := panelWidth
			if wide && cols-col >= maxTileWidth {
				width = maxTileWidth
			}
			if !yield(col, width) {
				return
			}
			col += width
		}
	}
}

// MulAdd adds a·b to c.
func MulAdd(c, a Matrix, b *Packed) {
	for col, width := range tileColumns(b.cols) {
		panels := b.panels[col*b.depth:][:width*b.depth]
		for row := 0; row < a.Rows; row += tileRows {
			tile(c.Data[row*c.Stride+col:], a.Data[row*a.Stride:], panels, min(tileRows, a.Rows-row), width, c.Stride, a.Stride, 1)
		}
	}
}

// MulAddTransposed adds the transpose of a, times b, to c. The width of b must be whole panels.
func MulAddTransposed(c, a, b Matrix) {
	const block = 128
	var buffer [block*maxTileWidth + panelWidth]float32
	for first := 0; first < b.Rows; first += block {
		depth := min(block, b.Rows-first)
		for col, width := range tileColumns(b.Cols) {
			panels := aligned(buffer[:], width*depth)
			packPanels(panels, b.RowRange(first, depth).ColRange(col, width))
			for row := 0; row < a.Cols; row += tileRows {
				tile(c.Data[row*c.Stride+col:], a.Data[first*a.Stride+row:], panels, min(tileRows, a.Cols-row), width, c.Stride, 1, a.Stride)
			}
		}
	}
}

// aligned returns n values of the buffer that start on a cache line, so that no load of a panel spans two.
func aligned(buffer []float32, n int) []float32 {
	const lineBytes = 4 * panelWidth
	return buffer[-uintptr(unsafe.Pointer(&buffer[0]))%lineBytes/4:][:n]
}

func tile(c, a, panels []float32, rows, width, cStride, aRowStride, aStep int) {
	depth := len(panels) / width
	_, _, _ = c[(rows-1)*cStride+width-1], a[(rows-1)*aRowStride+(depth-1)*aStep], panels[width-1]
	if vectorised {
		tileSIMD(c, a, panels, rows, width, depth, cStride, aRowStride, aStep)
		return
	}
	for r := range rows {
		for col := 0; col < panelWidth; col += Lanes {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k := range depth {
				x, b := a[r*aRowStride+k*aStep], (*[Lanes]float32)(panels[k*panelWidth+col:])
				s0, s1, s2, s3 = s0+x*b[0], s1+x*b[1], s2+x*b[2], s3+x*b[3]
				s4, s5, s6, s7 = s4+x*b[4], s5+x*b[5], s6+x*b[6], s7+x*b[7]
			}
			for j, sum := range [Lanes]float32{s0, s1, s2, s3, s4, s5, s6, s7} {
				c[r*cStride+col+j] += sum
			}
		}
	}
}
