//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var (
	vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// The processors that have VNNI are also those that keep their clock speed under AVX-512.
	wide = vectorised && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VNNI
)
