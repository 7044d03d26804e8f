package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// byteWeights quantises a matrix that has a row for each output.
func byteWeights(m Matrix, bias []float32) ByteWeights {
	w := ByteWeights{make([]int8, m.Rows*m.Cols), make([]float32, m.Rows), bias}
	for col := range m.Rows {
		w.SetColumn(col, m.Row(col))
	}
	return w
}

// patterns are the values that come nearest to each bound of the product: of a group's sum, of a pair's, and of a byte.
var patterns = map[string]func(a *arena, k int) float32{
	"normal":      func(a *arena, _ int) float32 { return float32(a.NormFloat64()) },
	"heavy tails": func(a *arena, _ int) float32 { return float32(math.Pow(a.NormFloat64(), 7)) },
	"ones":        func(*arena, int) float32 { return 1 },
	"minus ones":  func(*arena, int) float32 { return -1 },
	"zeros":       func(*arena, int) float32 { return 0 },
	"one pair":    func(_ *arena, k int) float32 { return float32(max(0, 1-k%BlockDepth/2)) },
	"one value":   func(_ *arena, k int) float32 { return float32(min(0, k%BlockDepth-1)) },
}

func (a *arena) patterned(rows, cols int, pattern string) Matrix {
	m := a.matrix(rows, cols)
	for i := range rows {
		for k := range cols {
			m.Row(i)[k] = patterns[pattern](a, k)
		}
	}
	return m
}

// The twin sums in 32 bits, so it would differ if the assembly saturated or wrapped.
func TestByteProductGivesTheBitsOfItsTwin(t *testing.T) {
	if !vectorised {
		t.Skip("this build or processor runs no assembly")
	}
	t.Log("the kernels are", Path())
	for inputs := range patterns {
		for weights := range patterns {
			call := func(a *arena, n int) {
				var x ByteActivations
				depth, cols := BlockDepth*(1+n%5), panelWidth*(4-n/8)
				x.Set(a.patterned(n, depth, inputs))
				MulBytes(a.matrix(n, cols), &x, byteWeights(a.patterned(cols, depth, weights), a.slice(cols)))
			}
			for n := 1; n <= 8; n++ {
				want := run(call, n, false, false)
				for _, wideTiles := range slices.Compact([]bool{false, wide}) {
					if !slices.EqualFunc(run(call, n, true, wideTiles), want, slices.Equal) {
						t.Fatalf("%s times %s differs at size %d (wide tiles: %v)", inputs, weights, n, wideTiles)
					}
				}
			}
		}
	}
}

func TestByteProductMatchesItsDefinition(t *testing.T) {
	const rows, cols = 70, 2 * panelWidth // several bands
	a := &arena{Rand: rand.New(rand.NewPCG(4, 4))}
	for pattern := range patterns {
		inputs, weights, bias := a.patterned(rows, MaxByteDepth, pattern), a.patterned(cols, MaxByteDepth, pattern), a.slice(cols)
		var x ByteActivations
		x.Set(inputs)
		got := NewMatrix(rows, cols)
		MulBytes(got, &x, byteWeights(weights, bias))
		var errors, squares float64
		for i, g := range got.Data {
			want := float64(Dot(inputs.Row(i/cols), weights.Row(i%cols)) + bias[i%cols])
			errors, squares = errors+math.Pow(float64(g)-want, 2), squares+want*want
		}
		limit := 0.02
		if pattern == "heavy tails" {
			limit = 0.1 // a column of weights has one scale
		}
		if relative := math.Sqrt(errors / squares); relative > limit || math.IsNaN(relative) {
			t.Errorf("%s: the relative error is %.3f", pattern, relative)
		}
	}
}

func TestOneHugeInputLeavesTheOtherGroupsPrecise(t *testing.T) {
	const depth = 12 * BlockDepth
	a := &arena{Rand: rand.New(rand.NewPCG(5, 5))}
	inputs, weights := a.matrix(1, depth), a.matrix(panelWidth, depth)
	inputs.Data[0] = 500
	for col := range panelWidth {
		clear(weights.Row(col)[:BlockDepth])
	}
	var x ByteActivations
	x.Set(inputs)
	got := NewMatrix(1, panelWidth)
	MulBytes(got, &x, byteWeights(weights, make([]float32, panelWidth)))
	for col, g := range got.Data {
		// With one scale for the row, the typical error would be 25.
		if want := Dot(inputs.Data, weights.Row(col)); math.Abs(float64(g-want)) > 1.5 {
			t.Errorf("column %d is %v, want %v", col, g, want)
		}
	}
}

func BenchmarkByteProduct(b *testing.B) {
	for _, shape := range [][3]int{{30, 768, 3072}, {240, 768, 3072}, {240, 3072, 768}} {
		rows, depth, cols := shape[0], shape[1], shape[2]
		a := &arena{Rand: rand.New(rand.NewPCG(6, 6))}
		var x ByteActivations
		x.Set(a.matrix(rows, depth))
		c, w := NewMatrix(rows, cols), byteWeights(a.matrix(cols, depth), a.slice(cols))
		b.Run(fmt.Sprintf("%dx%dx%d", rows, depth, cols), func(b *testing.B) {
			for b.Loop() {
				MulBytes(c, &x, w)
			}
			b.ReportMetric(float64(b.N*rows*depth*cols)/float64(b.Elapsed().Nanoseconds()), "GMAC/s")
		})
	}
}
