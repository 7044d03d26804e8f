package plot

import (
	"math"
	"slices"
	"strconv"
)

// Axis is one direction of a chart. Its range is fitted to the data.
type Axis struct {
	Label string
	// Log asks for a logarithmic scale, on which all values must be above zero.
	Log bool
}

// scale maps the range of its ticks to pixels.
type scale struct {
	ticks    []float64
	from, to float64
	log      bool
}

func (a Axis) fit(values []float64, from, to float64) scale {
	low, high := 1.0, 1.0
	if len(values) > 0 {
		low, high = slices.Min(values), slices.Max(values)
	}
	if a.Log && low > 0 {
		return scale{logTicks(low, high), from, to, true}
	}
	return scale{linearTicks(low, high), from, to, false}
}

func (s scale) place(value float64) float64 {
	low, high := s.ticks[0], s.ticks[len(s.ticks)-1]
	if s.log {
		value, low, high = math.Log(value), math.Log(low), math.Log(high)
	}
	return s.from + (s.to-s.from)*(value-low)/(high-low)
}

// roundNumber returns the nth of ..., 0.5, 1, 2, 5, 10, ..., where the 0th is 1.
func roundNumber(n int) float64 {
	decade := math.Floor(float64(n) / 3)
	return []float64{1, 2, 5}[n-3*int(decade)] * math.Pow(10, decade)
}

// roundBelow returns the n of the largest round number that is at most value.
func roundBelow(value float64) int {
	n := 3 * int(math.Floor(math.Log10(value)))
	for roundNumber(n+1) <= value {
		n++
	}
	return n
}

func logTicks(low, high float64) []float64 {
	var ticks []float64
	for n := roundBelow(low); n <= roundBelow(high)+1; n++ {
		ticks = append(ticks, roundNumber(n))
	}
	return ticks
}

func linearTicks(low, high float64) []float64 {
	if low == high {
		low, high = low-1, high+1
	}
	step := roundNumber(roundBelow((high - low) / 4))
	var ticks []float64
	for n := math.Floor(low / step); n <= math.Ceil(high/step); n++ {
		ticks = append(ticks, n*step)
	}
	return ticks
}

func tickLabel(value float64) string { return strconv.FormatFloat(value, 'f', -1, 32) }
