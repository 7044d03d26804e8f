package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const guard = 12345

// columns makes a product take both wide tiles and narrow ones.
const columns = maxTileWidth + 2*panelWidth

// arena hands out random slices at odd alignments, with a guard value on each side.
type arena struct {
	*rand.Rand
	blocks [][]float32
}

func (a *arena) slice(n int) []float32 {
	lead := 1 + a.IntN(Lanes)
	block := make([]float32, lead+n+Lanes)
	for i := range block {
		block[i] = guard
	}
	for i := range n {
		block[lead+i] = float32(a.NormFloat64())
	}
	a.blocks = append(a.blocks, block)
	return block[lead : lead+n : lead+n]
}

func (a *arena) matrix(rows, cols int) Matrix {
	stride := cols + a.IntN(5)
	return Matrix{a.slice((rows-1)*stride + cols), rows, cols, stride}
}

func (a *arena) keep(value float32) { a.blocks = append(a.blocks, []float32{value}) }

func (a *arena) weights(rows, cols int) ([]int8, []float32) {
	values, scales := make([]int8, rows*cols), a.slice(cols)
	for i := range values {
		values[i] = int8(a.IntN(255) - 127)
	}
	Scale(scales, 0.01)
	return values, scales
}

var calls = map[string]func(a *arena, n int){
	"AddScaled": func(a *arena, n int) { AddScaled(a.slice(n), a.slice(n), 0.7) },
	"AddScaledBytes": func(a *arena, n int) {
		values, _ := a.weights(1, n)
		AddScaledBytes(a.slice(n), values, 0.1)
	},
	"Multiply":   func(a *arena, n int) { Multiply(a.slice(n), a.slice(n)) },
	"ScaleFloor": func(a *arena, n int) { ScaleFloor(a.slice(n), 1.5, -0.2) },
	"Max":        func(a *arena, n int) { a.keep(Max(a.slice(n))) },
	"Dot":        func(a *arena, n int) { a.keep(Dot(a.slice(n), a.slice(n))) },
	"Softmax": func(a *arena, n int) {
		x := a.slice(n)
		Scale(x, 30)
		Softmax(x)
	},
	"Outer":  func(a *arena, n int) { Outer(a.slice(4*n+Pad(n)), a.slice(5), a.slice(Pad(n)), n) },
	"MatVec": func(a *arena, n int) { MatVec(a.slice(n), a.slice(n*99), a.slice(Pad(n)), 90, 0.3) },
	"VecMat": func(a *arena, n int) { VecMat(a.slice(Pad(2*n)), a.slice(n), a.slice(n*199), 190, 0.3) },
	"MulAdd": func(a *arena, n int) {
		var b Packed
		b.Pack(a.matrix(n, columns))
		MulAdd(a.matrix(1+n%14, columns), a.matrix(1+n%14, n), &b)
	},
	"MulAddTransposed": func(a *arena, n int) {
		MulAddTransposed(a.matrix(n, columns), a.matrix(4*n, n), a.matrix(4*n, columns))
	},
	"MulAddInteger": func(a *arena, n int) {
		var x Activations
		x.Set(a.matrix(2*n, 2*n), Unbounded)
		MulAddInteger(a.matrix(2*n, columns), &x, NewWeights(a.weights(2*n, columns)))
	},
	"PackTransposed": func(a *arena, n int) {
		var b Packed
		b.PackTransposed(a.matrix(n+n%7, n))
		a.blocks = append(a.blocks, b.panels)
	},
	"GELU": func(a *arena, n int) {
		x := a.slice(n)
		Scale(x, 4)
		GELU(x)
	},
	"AddNormalise":   func(a *arena, n int) { AddNormalise(a.slice(n), a.slice(n), a.slice(n), a.slice(n), 0.01) },
	"SoftmaxColumns": func(a *arena, n int) { SoftmaxColumns(a.matrix(1+n%14, n)) },
	"LSTMForward":    func(a *arena, n int) { LSTMForward(a.slice(4*n), a.slice(n), a.slice(n), a.slice(n)) },
	"LSTMBackward":   func(a *arena, n int) { LSTMBackward(a.slice(4*n), a.slice(n), a.slice(n), a.slice(n), a.slice(n)) },
	"PairHidden":     func(a *arena, n int) { PairHidden(a.slice(n), a.slice(n), a.slice(n), a.slice(n)) },
	"PairScore":      func(a *arena, n int) { a.keep(PairScore(a.slice(n), a.slice(n+16), a.slice(n+16), a.slice(n))) },
	"PairBackward":   func(a *arena, n int) { PairBackward(a.slice(n), a.slice(n), a.slice(n), a.slice(n), a.slice(n), 0.4) },
	"Adam": func(a *arena, n int) {
		square := a.slice(n)
		Multiply(square, square)
		AdamStep{Clip: 0.5, Beta1: 0.9, Beta2: 0.8, Rate: 0.1, Keep: 0.9}.Apply(a.slice(n), a.slice(n), a.slice(n), square)
	},
	"SumSplits": func(a *arena, n int) { SumSplits(a.slice(Lanes), a.slice(n*90+Lanes+1), 90, n+1) },
	"SpreadSplits": func(a *arena, n int) {
		SpreadSplits(a.slice(n*90+Lanes+1), a.slice(n*90+Lanes+1), a.slice(Lanes), a.slice(Lanes), 90, n+1)
	},
}

func near(got, want float32, tolerance float64) bool {
	return math.Abs(float64(got-want)) <= tolerance*(1+math.Abs(float64(want)))
}

func run(call func(a *arena, n int), n int, simd, wideTiles bool) [][]float32 {
	defer func(v, w bool) { vectorised, wide = v, w }(vectorised, wide)
	vectorised, wide = simd, wideTiles
	a := &arena{Rand: rand.New(rand.NewPCG(1, uint64(n)))}
	call(a, n)
	return a.blocks
}

func TestWideTilesGiveTheSameBitsAsNarrowOnes(t *testing.T) {
	if !wide {
		t.Skip("this build or processor has no wide tiles")
	}
	for name, call := range calls {
		for n := 1; n <= 72; n++ {
			if !slices.EqualFunc(run(call, n, true, true), run(call, n, true, false), slices.Equal) {
				t.Fatalf("%s differs at size %d", name, n)
			}
		}
	}
}

func TestAssemblyAgreesWithItsTwin(t *testing.T) {
	if !vectorised {
		t.Skip("this build or processor runs no assembly")
	}
	for name, call := range calls {
		for n := 1; n <= 72; n++ {
			tolerance := 1e-4
			if name == "MulAddInteger" {
				tolerance = 5e-3 // the two norms differ in their last bit, which can move a rounding
			}
			got, want := run(call, n, true, false), run(call, n, false, false)
			for b := range want {
				for i, w := range want[b] {
					if g := got[b][i]; !near(g, w, tolerance) || (g == guard) != (w == guard) {
						t.Fatalf("%s, size %d: slice %d has %v at %d, but its twin has %v", name, n, b, g, i, w)
					}
				}
			}
		}
	}
}

func TestProductsMatchTheirDefinition(t *testing.T) {
	const rows, depth, cols = 13, 300, columns
	a := &arena{Rand: rand.New(rand.NewPCG(2, 2))}
	left, leftT, right, rightT := a.matrix(rows, depth), NewMatrix(depth, rows), NewMatrix(depth, cols), NewMatrix(cols, depth)
	values, scales := a.weights(depth, cols)
	want := NewMatrix(rows, cols)
	for k := range depth {
		for j := range cols {
			w := float32(values[k*cols+j]) * scales[j]
			right.Row(k)[j], rightT.Row(j)[k] = w, w
			for i := range rows {
				leftT.Row(k)[i] = left.Row(i)[k]
				want.Row(i)[j] += left.Row(i)[k] * w
			}
		}
	}
	var packed Packed
	var quantised Activations
	for name, multiply := range map[string]func(c Matrix){
		"Pack":             func(c Matrix) { packed.Pack(right); MulAdd(c, left, &packed) },
		"PackTransposed":   func(c Matrix) { packed.PackTransposed(rightT); MulAdd(c, left, &packed) },
		"MulAddTransposed": func(c Matrix) { MulAddTransposed(c, leftT, right) },
		"Unbounded": func(c Matrix) {
			quantised.Set(left, Unbounded)
			MulAddInteger(c, &quantised, NewWeights(values, scales))
		},
		"bounded": func(c Matrix) { quantised.Set(left, 6); MulAddInteger(c, &quantised, NewWeights(values, scales)) },
	} {
		got := NewMatrix(rows, cols)
		multiply(got)
		for i, w := range want.Data {
			if !near(got.Data[i], w, 0.03) {
				t.Fatalf("%s: value %d is %v, want %v", name, i, got.Data[i], w)
			}
		}
	}
}

func TestShortSlicePanicsBeforeTheAssemblyRuns(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("MatVec read past its matrix")
		}
	}()
	MatVec(make([]float32, 4), make([]float32, 31), make([]float32, 8), 8, 1)
}

func BenchmarkProduct(b *testing.B) {
	const rows, depth, cols = 768, 256, 512
	a := &arena{Rand: rand.New(rand.NewPCG(3, 3))}
	left, c := a.matrix(rows, depth), NewMatrix(rows, cols)
	var packed Packed
	var quantised Activations
	packed.Pack(a.matrix(depth, cols))
	quantised.Set(left, Unbounded)
	weights := NewWeights(a.weights(depth, cols))
	measure := func(name string, multiply func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				multiply()
			}
			b.ReportMetric(float64(b.N)*rows*depth*cols/float64(b.Elapsed().Nanoseconds()), "GMAC/s")
		})
	}
	measure("float", func() { MulAdd(c, left, &packed) })
	measure("integer", func() { MulAddInteger(c, &quantised, weights) })
}
