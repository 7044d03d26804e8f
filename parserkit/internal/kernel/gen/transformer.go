package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// geluLimit mirrors the constant of that name in package kernel.
const geluLimit = 6

func transformerKernels() {
	gelu()
	addNormalise()
	softmaxColumns()
	transpose()
}

// gelu takes erfc as a polynomial to the power of -16 (Abramowitz and Stegun, 7.1.28), which needs no exponential.
func gelu() {
	begin("geluSIMD", "func(x []float32)")
	x, floor := base("x"), zero()
	terms := []float32{0.0000430638, 0.0002765672, 0.0001520143, 0.0092705272, 0.0422820123, 0.0705230784, 1}
	for i := range terms {
		// This divides the argument by the root of two, and halves the result.
		terms[i] *= float32(math.Pow(2, 1.0/16-float64(len(terms)-1-i)/2))
	}
	eachVector("x", func(i reg.Register) {
		v := load(indexed(x, i))
		t := apply(build.VMINPS, apply(build.VANDPS, v, bits(1<<31-1)), constant(geluLimit))
		p := polynomial(t, terms...)
		for range 4 {
			p = mul(p, p)
		}
		build.VMOVUPS(sub(apply(build.VMAXPS, v, floor), div(t, p)), indexed(x, i))
	})
	end()
}

// total returns the sum of v's lanes in every lane.
func total(v reg.VecVirtual) reg.VecVirtual {
	build.VBROADCASTSS(reduce(build.VADDPS, v), v)
	return v
}

func addNormalise() {
	begin("addNormaliseSIMD", "func(x, y, gain, bias []float32, share, epsilon float32)")
	x, y, gain, bias, share := base("x"), base("y"), base("gain"), base("bias"), broadcast("share")
	sum, squares := zero(), zero()
	eachVector("x", func(i reg.Register) {
		v := add(load(indexed(x, i)), indexed(y, i))
		build.VMOVUPS(v, indexed(x, i))
		build.VADDPS(v, sum, sum)
	})
	mean := mul(total(sum), share)
	eachVector("x", func(i reg.Register) {
		v := sub(load(indexed(x, i)), mean)
		build.VADDPS(mul(v, v), squares, squares)
	})
	deviation := add(mul(total(squares), share), broadcast("epsilon"))
	build.VSQRTPS(deviation, deviation)
	scale := div(load(constant(1)), deviation)
	eachVector("x", func(i reg.Register) {
		v := mul(sub(load(indexed(x, i)), mean), scale)
		build.VFMADD213PS(indexed(bias, i), load(indexed(gain, i)), v)
		build.VMOVUPS(v, indexed(x, i))
	})
	end()
}

func softmaxColumns() {
	begin("softmaxColumnsSIMD", "func(firstRow []float32, rows, stride int)")
	first, stride := base("firstRow"), inBytes(integer("stride"))
	eachVector("firstRow", func(i reg.Register) {
		down := func(body func(x operand.Mem)) {
			row := copyOf(first)
			repeat(integer("rows"), func() {
				body(indexed(row, i))
				build.ADDQ(stride, row)
			})
		}
		largest, sum := load(indexed(first, i)), zero()
		down(func(x operand.Mem) { build.VMAXPS(x, largest, largest) })
		down(func(x operand.Mem) {
			e := exp(sub(load(x), largest))
			build.VMOVUPS(e, x)
			build.VADDPS(e, sum, sum)
		})
		scale := div(load(constant(1)), sum)
		down(func(x operand.Mem) { build.VMOVUPS(mul(scale, x), x) })
	})
	end()
}

// transpose writes eight rows as half the columns of a panel, four values of each at a time.
func transpose() {
	begin("transposeSIMD", "func(panel, firstRow []float32, stride int)")
	panel, stride := base("panel"), inBytes(integer("stride"))
	upper, lower := base("firstRow"), build.GP64()
	build.LEAQ(operand.Mem{Base: upper, Index: stride, Scale: 4}, lower)
	uppers, lowers, count := strided(upper, stride), strided(lower, stride), length("firstRow")
	build.SHRQ(operand.U8(2), count)
	repeat(count, func() {
		var v [4]reg.VecVirtual
		for r := range v {
			v[r] = build.YMM()
			build.VMOVUPS(uppers[r], v[r].AsX())
			build.VINSERTF128(operand.U8(1), lowers[r], v[r], v[r])
		}
		for _, unpack := range []func(...operand.Op){build.VUNPCKLPS, build.VUNPCKHPS} {
			a, b := apply(unpack, v[0], v[1]), apply(unpack, v[2], v[3])
			build.VMOVUPS(apply(build.VUNPCKLPD, a, b), at(panel, 0))
			build.VMOVUPS(apply(build.VUNPCKHPD, a, b), at(panel, panelBytes))
			build.ADDQ(operand.U32(2*panelBytes), panel)
		}
		build.ADDQ(operand.U8(16), upper)
		build.ADDQ(operand.U8(16), lower)
	})
	end()
}
