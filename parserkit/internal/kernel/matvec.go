package kernel

// Outer writes x[i]·y[j] to dst[i·stride+j], row by row. When y is padded with zeros to whole
// vectors, stride may be its true length: each row overwrites the padding of the one before.
func Outer(dst, x, y []float32, stride int) {
	_ = dst[(len(x)-1)*stride+len(y)-1]
	if wholeVectors(len(y)) && len(x) > 0 {
		outerSIMD(dst, x, y, stride)
		return
	}
	for i, factor := range x {
		row := dst[i*stride:][:len(y)]
		for j, v := range y {
			row[j] = factor * v
		}
	}
}

// MatVec adds scale·matrix·x to dst. The matrix has len(dst) rows, stride apart, of len(x) values.
func MatVec(dst, matrix, x []float32, stride int, scale float32) {
	_ = matrix[(len(dst)-1)*stride+len(x)-1]
	if wholeVectors(len(x)) {
		matVecSIMD(dst, matrix, x, stride, scale)
		return
	}
	for i := range dst {
		dst[i] += scale * Dot(x, matrix[i*stride:])
	}
}

// VecMat adds scale·x·matrix to dst. The matrix has len(x) rows, stride apart, of len(dst) values.
func VecMat(dst, x, matrix []float32, stride int, scale float32) {
	_ = matrix[(len(x)-1)*stride+len(dst)-1]
	if wholeVectors(len(dst)) && len(x) > 0 {
		vecMatSIMD(dst, x, matrix, stride, scale)
		return
	}
	for i, factor := range x {
		AddScaled(dst, matrix[i*stride:], scale*factor)
	}
}

// MulAddRows adds a·b to c without packing b, for products too small to repay that. It takes a
// strip of b at a time, which stays in the first-level cache for every row of a.
func MulAddRows(c, a, b Matrix) {
	const strip = 16 * Lanes
	for col := 0; col < b.Cols; col += strip {
		width := min(strip, b.Cols-col)
		for i := range a.Rows {
			VecMat(c.Row(i)[col:col+width], a.Row(i), b.Data[col:], b.Stride, 1)
		}
	}
}
