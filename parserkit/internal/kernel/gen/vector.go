package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func vectorKernels() {
	addScaled()
	addScaledBytes()
	multiply()
	scaleFloor()
	maximum()
	dot()
	expShifted()
	quantize()
}

// accumulate adds a·b to the vector in memory.
func accumulate(dst operand.Mem, a reg.VecVirtual, b operand.Op) {
	sum := load(dst)
	build.VFMADD231PS(b, a, sum)
	build.VMOVUPS(sum, dst)
}

func addScaled() {
	begin("addScaledSIMD", "func(dst, x []float32, scale float32)")
	dst, x, scale := base("dst"), base("x"), broadcast("scale")
	eachVector("dst", func(i reg.Register) { accumulate(indexed(dst, i), scale, indexed(x, i)) })
	end()
}

func multiply() {
	begin("multiplySIMD", "func(dst, x []float32)")
	dst, x := base("dst"), base("x")
	eachVector("dst", func(i reg.Register) {
		build.VMOVUPS(mul(load(indexed(dst, i)), indexed(x, i)), indexed(dst, i))
	})
	end()
}

func scaleFloor() {
	begin("scaleFloorSIMD", "func(x []float32, scale, floor float32)")
	x, scale, floor := base("x"), broadcast("scale"), broadcast("floor")
	eachVector("x", func(i reg.Register) {
		build.VMOVUPS(apply(build.VMAXPS, mul(scale, indexed(x, i)), floor), indexed(x, i))
	})
	end()
}

func maximum() {
	begin("maxSIMD", "func(x []float32) float32")
	x := base("x")
	largest := load(at(x, 0))
	eachVector("x", func(i reg.Register) { build.VMAXPS(indexed(x, i), largest, largest) })
	result(reduce(build.VMAXPS, largest))
}

func dot() {
	begin("dotSIMD", "func(x, y []float32) float32")
	x, y, sum := base("x"), base("y"), zero()
	eachVector("x", func(i reg.Register) { build.VFMADD231PS(indexed(y, i), load(indexed(x, i)), sum) })
	result(reduce(build.VADDPS, sum))
}

func expShifted() {
	begin("expShiftedSIMD", "func(x []float32, shift float32) float32")
	x, shift, sum := base("x"), broadcast("shift"), zero()
	eachVector("x", func(i reg.Register) {
		e := exp(sub(load(indexed(x, i)), shift))
		build.VMOVUPS(e, indexed(x, i))
		build.VADDPS(e, sum, sum)
	})
	result(reduce(build.VADDPS, sum))
}

func quantize() {
	begin("quantizeSIMD", "func(dst []int16, x []float32, scale float32)")
	dst, x, scale := base("dst"), base("x"), broadcast("scale")
	eachVector("x", func(i reg.Register) {
		v, high := mul(scale, indexed(x, i)), build.XMM()
		build.VCVTPS2DQ(v, v)
		build.VEXTRACTI128(operand.U8(1), v, high)
		build.VPACKSSDW(high, v.AsX(), high)
		build.VMOVDQU(high, at(dst, 0))
		build.ADDQ(operand.U8(2*lanes), dst)
	})
	end()
}

func addScaledBytes() {
	begin("addScaledBytesSIMD", "func(dst []float32, x []int8, scale float32)")
	dst, x, scale := base("dst"), base("x"), broadcast("scale")
	eachVector("dst", func(i reg.Register) {
		v := build.YMM()
		build.VPMOVSXBD(at(x, 0), v)
		build.VCVTDQ2PS(v, v)
		accumulate(indexed(dst, i), scale, v)
		build.ADDQ(operand.U8(lanes), x)
	})
	end()
}
