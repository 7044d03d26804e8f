package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func networkKernels() {
	lstmForward()
	lstmBackward()
	pairHidden()
	pairScore()
	pairBackward()
	adam()
}

func gatePointers() (input, forget, output, candidate reg.Register) {
	width := inBytes(length("cell"))
	next := func(previous reg.Register) reg.Register {
		r := build.GP64()
		build.LEAQ(indexed(previous, width), r)
		return r
	}
	input = base("gates")
	forget = next(input)
	output = next(forget)
	return input, forget, output, next(output)
}

// lstmForward makes short loops, whose rounds the processor can overlap, in place of one long chain.
func lstmForward() {
	begin("lstmForwardSIMD", "func(gates, previous, cell, hidden []float32)")
	input, forget, output, candidate := gatePointers()
	previous, cell, hidden := base("previous"), base("cell"), base("hidden")
	for _, gate := range []reg.Register{input, forget, output} {
		eachVector("cell", func(i reg.Register) { build.VMOVUPS(sigmoid(load(indexed(gate, i))), indexed(gate, i)) })
	}
	eachVector("cell", func(i reg.Register) {
		g := tanh(load(indexed(candidate, i)))
		build.VMOVUPS(g, indexed(candidate, i))
		c := mul(load(indexed(forget, i)), indexed(previous, i))
		build.VFMADD231PS(indexed(input, i), g, c)
		build.VMOVUPS(c, indexed(cell, i))
	})
	eachVector("cell", func(i reg.Register) {
		build.VMOVUPS(mul(tanh(load(indexed(cell, i))), indexed(output, i)), indexed(hidden, i))
	})
	end()
}

func lstmBackward() {
	begin("lstmBackwardSIMD", "func(gates, previous, cell, dCell, dHidden []float32)")
	input, forget, output, candidate := gatePointers()
	previous, cell, dCell, dHidden := base("previous"), base("cell"), base("dCell"), base("dHidden")
	one := load(constant(1))
	sigmoidSlope := func(y reg.VecVirtual) reg.VecVirtual { return mul(y, sub(one, y)) }
	tanhSlope := func(y reg.VecVirtual) reg.VecVirtual { return sub(one, mul(y, y)) }
	eachVector("cell", func(i reg.Register) {
		squashed, dh, o := tanh(load(indexed(cell, i))), load(indexed(dHidden, i)), load(indexed(output, i))
		dc := add(mul(mul(dh, o), tanhSlope(squashed)), indexed(dCell, i))
		build.VMOVUPS(mul(mul(dh, squashed), sigmoidSlope(o)), indexed(output, i))
		in, f, g := load(indexed(input, i)), load(indexed(forget, i)), load(indexed(candidate, i))
		build.VMOVUPS(mul(mul(dc, g), sigmoidSlope(in)), indexed(input, i))
		build.VMOVUPS(mul(mul(dc, indexed(previous, i)), sigmoidSlope(f)), indexed(forget, i))
		build.VMOVUPS(mul(mul(dc, in), tanhSlope(g)), indexed(candidate, i))
		build.VMOVUPS(mul(dc, f), indexed(dCell, i))
	})
	end()
}

// rectifiedSum returns a function that emits max(0, left + right + bias) at an offset.
func rectifiedSum() func(i reg.Register) reg.VecVirtual {
	left, right, bias, floor := base("left"), base("right"), base("bias"), zero()
	return func(i reg.Register) reg.VecVirtual {
		return apply(build.VMAXPS, add(add(load(indexed(left, i)), indexed(right, i)), indexed(bias, i)), floor)
	}
}

func pairHidden() {
	begin("pairHiddenSIMD", "func(hidden, left, right, bias []float32)")
	hidden, unit := base("hidden"), rectifiedSum()
	eachVector("bias", func(i reg.Register) { build.VMOVUPS(unit(i), indexed(hidden, i)) })
	end()
}

func pairScore() {
	begin("pairScoreSIMD", "func(weights, left, right, bias []float32) float32")
	weights, unit, sum, i := base("weights"), rectifiedSum(), zero(), counter()
	advance(i, inBytes(length("bias")), vectorBytes, func() {
		build.VADDPS(mul(unit(i), indexed(weights, i)), sum, sum)
	})
	left, right := base("left"), base("right")
	advance(i, inBytes(length("left")), vectorBytes, func() {
		build.VADDPS(mul(load(indexed(left, i)), indexed(right, i)), sum, sum)
	})
	result(reduce(build.VADDPS, sum))
}

func pairBackward() {
	const greaterThan = 0x1e
	begin("pairBackwardSIMD", "func(dLeft, dRight, dBias, hidden, dHidden []float32, scale float32)")
	targets := []reg.Register{base("dLeft"), base("dRight"), base("dBias")}
	hidden, dHidden, scale, floor := base("hidden"), base("dHidden"), broadcast("scale"), zero()
	eachVector("hidden", func(i reg.Register) {
		active := load(indexed(hidden, i))
		build.VCMPPS(operand.U8(greaterThan), floor, active, active)
		gradient := apply(build.VANDPS, active, indexed(dHidden, i))
		for _, target := range targets {
			accumulate(indexed(target, i), gradient, scale)
		}
	})
	end()
}

func adam() {
	begin("adamSIMD", "func(weights, gradient, mean, square []float32, clip, beta1, beta2, rate, keep float32)")
	weights, gradient, mean, square := base("weights"), base("gradient"), base("mean"), base("square")
	clip, beta1, beta2 := broadcast("clip"), broadcast("beta1"), broadcast("beta2")
	rate, keep := broadcast("rate"), broadcast("keep")
	blend := func(average operand.Mem, beta, sample reg.VecVirtual) reg.VecVirtual {
		v := sub(load(average), sample)
		build.VFMADD213PS(sample, beta, v)
		build.VMOVUPS(v, average)
		return v
	}
	eachVector("weights", func(i reg.Register) {
		g := mul(clip, indexed(gradient, i))
		m := blend(indexed(mean, i), beta1, add(g, constant(1e-20)))
		v := blend(indexed(square, i), beta2, add(mul(g, g), constant(1e-14)))
		build.VSQRTPS(v, v)
		build.VMOVUPS(sub(mul(keep, indexed(weights, i)), mul(rate, div(m, v))), indexed(weights, i))
	})
	end()
}
