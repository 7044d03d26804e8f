//go:build !linux

package kernel

// NewLarge returns zeros for a table that will all be written.
func NewLarge(size int) []float32 { return make([]float32, size) }
