package kernel

// Matrix is a view of Rows rows of Cols values, Stride apart.
type Matrix struct {
	Data               []float32
	Rows, Cols, Stride int
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix { return Matrix{make([]float32, rows*cols), rows, cols, cols} }

// Reset makes m a matrix of zeros, reusing its memory.
func (m *Matrix) Reset(rows, cols int) { *m = Matrix{Zeroed(m.Data, rows*cols), rows, cols, cols} }

// Resize is Reset for callers that overwrite every value.
func (m *Matrix) Resize(rows, cols int) { *m = Matrix{Resized(m.Data, rows*cols), rows, cols, cols} }

// Row returns row i.
func (m Matrix) Row(i int) []float32 { return m.Data[i*m.Stride:][:m.Cols] }

// RowRange returns a view of count rows.
func (m Matrix) RowRange(first, count int) Matrix {
	return Matrix{m.Data[first*m.Stride:], count, m.Cols, m.Stride}
}

// ColRange returns a view of count columns.
func (m Matrix) ColRange(first, count int) Matrix {
	return Matrix{m.Data[first:], m.Rows, count, m.Stride}
}

// Fill sets every row to the given one.
func (m Matrix) Fill(row []float32) {
	for i := range m.Rows {
		copy(m.Row(i), row)
	}
}
