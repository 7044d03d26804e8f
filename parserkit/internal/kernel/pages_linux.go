package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// NewLarge returns zeros for a table that will all be written. A large one asks for huge pages,
// which spares a fault for every 4 KiB, and misses of the TLB later.
func NewLarge(size int) []float32 {
	const worthwhile = 8 << 20
	values := make([]float32, size)
	if bytes := 4 * size; bytes >= worthwhile {
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), bytes), unix.MADV_HUGEPAGE) // It is only a hint.
	}
	return values
}
