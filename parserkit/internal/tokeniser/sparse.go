package tokeniser

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// nonZero returns the places of the values that are set.
func nonZero[T comparable](values []T) (places []uint32) {
	var zero T
	for i, value := range values {
		if value != zero {
			places = append(places, uint32(i))
		}
	}
	return places
}

// writeAscending writes the steps between the numbers.
func writeAscending(w *wire.Writer, numbers []uint32) {
	w.Int(len(numbers))
	previous := uint32(0)
	for _, n := range numbers {
		w.Int(int(n - previous))
		previous = n
	}
}

func readAscending(r *wire.Reader, limit int) []uint32 {
	numbers, previous := make([]uint32, r.Count()), 0
	for i := range numbers {
		previous += r.Below(limit - previous)
		numbers[i] = uint32(previous)
	}
	return numbers
}

func readWeight(r *wire.Reader) int8 {
	if raw := r.Raw(1); raw != nil {
		return int8(raw[0])
	}
	return 0
}

func quantise(weight, unit float32) int8 {
	return int8(max(min(math.Round(float64(weight*unit)), math.MaxInt8), -math.MaxInt8))
}
