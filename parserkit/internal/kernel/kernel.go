package kernel

//go:generate go run -C gen . -out ../assembly_amd64.s -stubs ../assembly_amd64.go -pkg kernel

// Lanes is the number of float32 values that a kernel takes at a time.
const Lanes = 8

// Pad rounds n up to whole vectors.
func Pad(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// PadPanel rounds n up to whole panels, the unit of width in matrix products.
func PadPanel(n int) int { return (n + panelWidth - 1) &^ (panelWidth - 1) }

// Path names the code that runs on this processor.
func Path() string {
	switch {
	case wide:
		return widePath
	case vectorised:
		return narrowPath
	}
	return "purego"
}

// vectorPart returns how many of n values the assembly takes; the twin takes the rest.
func vectorPart(n int) int {
	if vectorised {
		return n &^ (Lanes - 1)
	}
	return 0
}

// wholeVectors reports whether the assembly can take all of n values.
func wholeVectors(n int) bool { return vectorised && n%Lanes == 0 }

// Zeroed returns n zero values, in the buffer's own memory if that is large enough.
func Zeroed[T any](buffer []T, n int) []T {
	buffer = Resized(buffer, n)
	clear(buffer)
	return buffer
}

// Resized is Zeroed for callers that overwrite every value.
func Resized[T any](buffer []T, n int) []T {
	if n > cap(buffer) {
		return make([]T, n, n+n/4)
	}
	return buffer[:n]
}
