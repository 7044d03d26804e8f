//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// A tile fills the registers: six rows of one panel with AVX2, and of four with AVX-512.
const tileRows, maxTileWidth, narrowPath, widePath = 6, 4 * panelWidth, "avx2", "avx512"

var (
	vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// The processors that have VNNI are also those that keep their clock speed under AVX-512.
	wide = vectorised && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VNNI
)

func tileSIMD(c, a, panels []float32, rows, width, depth, cStride, aRowStride, aStep int) {
	if width == maxTileWidth {
		tileAVX512(c, a, panels, rows, depth, cStride, aRowStride, aStep)
	} else {
		tileAVX2(c, a, panels, rows, depth, cStride, aRowStride, aStep)
	}
}

func integerTileSIMD(c []float32, a, panels []int16, rowScales, columnScales []float32, depth, cStride int) {
	if len(columnScales) == maxTileWidth {
		integerTileAVX512(c, a, panels, rowScales, columnScales, depth, cStride)
	} else {
		integerTileAVX2(c, a, panels, rowScales, columnScales, depth, cStride)
	}
}
