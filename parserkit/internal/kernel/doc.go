// Package kernel holds the parser's inner loops. Each is defined in plain Go, and has a twin in assembly
// that runs where the processor allows; the build tag purego leaves the twins out. The exported functions
// check bounds, so a wrong length panics and never reaches the assembly.
//
// A [Matrix] is a row-major view of float32 values. The right-hand side of a product is [Packed], or
// [Weights] for an integer product with [Activations]. Both are laid out in panels of 16 columns, on
// every architecture, so that each step down a panel reads one cache line: a row of floats, or two
// interleaved rows of 16-bit integers. A product is computed a tile at a time, from panels that stay in cache.
// Each result is summed in one fixed order, so it depends neither on the tile's shape nor on the other rows.
//
// [MulBytes] is twice as quick again, with 8 bits on both sides and an error of about one part in a hundred.
// A step down a panel of [ByteWeights] is four rows. That layout is stored in files, and must not change.
//
// Only the functions named New allocate every time. Reset, Resize, Pack and Set reuse their receiver's
// memory, and allocate only to grow, as does MulBytes in its [ByteActivations]. Nothing else allocates.
//
// To add an architecture, write arch_GOARCH.go, which says what its tiles are as arch_other.go does, supply
// the functions that assembly_other.go lists, and exclude it from those two files' build constraints.
package kernel
