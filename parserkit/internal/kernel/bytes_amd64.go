//go:build !purego

package kernel

type byteScratch struct {
	// offsets has, for each group of each column in a tile, the sum that cancels the zero of unsigned inputs.
	offsets []int16
}

func mulBytesSIMD(c Matrix, a []byteBlock, rowScales []float32, w ByteWeights, s *byteScratch) {
	across := len(a) / len(rowScales)
	_ = c.Data[(len(rowScales)-1)*c.Stride+len(w.Scales)-1]
	s.offsets = Resized(s.offsets, 2*across*panelWidth)
	for col := 0; col < len(w.Scales); col += panelWidth {
		panel := w.columns(col, panelWidth)
		byteOffsetsAVX2(s.offsets, panel.Values)
		for row := 0; row < len(rowScales); row += tileRows {
			byteTileAVX2(c.Data[row*c.Stride+col:], &a[row*across].values[0], panel.Values, s.offsets,
				rowScales[row:min(row+tileRows, len(rowScales))], panel.Scales, panel.Bias, c.Stride, ahead(panel, row))
		}
	}
}

// ahead returns how far past its own weights a tile prefetches. Each of four tiles takes a quarter of the next columns' blocks.
func ahead(w ByteWeights, row int) int {
	return len(w.Values) + row/tileRows%4*BlockDepth*len(w.Scales)/4
}
