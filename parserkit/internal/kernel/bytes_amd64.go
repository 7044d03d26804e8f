//go:build !purego

package kernel

type byteScratch struct {
	// offsets has, for each group of each column in a tile, the sum that cancels the zero of unsigned inputs.
	offsets []int16
	// VNNI sums four bytes at once, so it takes copies in which each four are of one group.
	blocks []wideBlock
	panels []int8
}

// wideBlock has the values of a byteBlock, and then its multipliers in 32 bits each.
type wideBlock [BlockDepth + 8]uint8

// wideByteTile is the width of a tile with VNNI, which keeps both its sums and its totals in registers.
const wideByteTile = 2 * panelWidth

func mulBytesSIMD(c Matrix, a []byteBlock, rowScales []float32, w ByteWeights, s *byteScratch) {
	across := len(a) / len(rowScales)
	_ = c.Data[(len(rowScales)-1)*c.Stride+len(w.Scales)-1]
	s.offsets = Resized(s.offsets, 2*across*wideByteTile)
	if wide && len(w.Scales)%wideByteTile == 0 {
		mulBytesVNNI(c, a, rowScales, w, s)
		return
	}
	for col := 0; col < len(w.Scales); col += panelWidth {
		panel := w.columns(col, panelWidth)
		byteOffsetsAVX2(s.offsets, panel.Values)
		for row := 0; row < len(rowScales); row += tileRows {
			byteTileAVX2(c.Data[row*c.Stride+col:], &a[row*across].values[0], panel.Values, s.offsets,
				rowScales[row:min(row+tileRows, len(rowScales))], panel.Scales, panel.Bias, c.Stride, ahead(panel, row))
		}
	}
}

func mulBytesVNNI(c Matrix, a []byteBlock, rowScales []float32, w ByteWeights, s *byteScratch) {
	across := len(a) / len(rowScales)
	s.blocks, s.panels = Resized(s.blocks, len(a)), Resized(s.panels, w.depth()*wideByteTile)
	regroupInputsAVX2(&s.blocks[0][0], &a[0].values[0], len(a))
	for col := 0; col < len(w.Scales); col += wideByteTile {
		panels := w.columns(col, wideByteTile)
		byteOffsetsAVX2(s.offsets, panels.Values)
		regroupWeightsAVX2(s.panels, panels.Values)
		for row := 0; row < len(rowScales); row += tileRows {
			byteTileAVX512(c.Data[row*c.Stride+col:], &s.blocks[row*across][0], s.panels, panels.Values, s.offsets,
				rowScales[row:min(row+tileRows, len(rowScales))], panels.Scales, panels.Bias, c.Stride, ahead(panels, row))
		}
	}
}

// ahead returns how far past its own weights a tile prefetches. Each of four tiles takes a quarter of the next columns' blocks.
func ahead(w ByteWeights, row int) int {
	return len(w.Values) + row/tileRows%4*BlockDepth*len(w.Scales)/4
}
