package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func splitKernels() {
	sumSplits()
	spreadSplits()
}

// eachSplit runs body with the byte offsets of the left and right parts of every split.
func eachSplit(body func(left, right reg.Register)) {
	stride, count := inBytes(integer("stride")), integer("width")
	build.DECQ(count)
	left, right := copyOf(stride), copyOf(stride)
	build.IMULQ(count, right)
	repeat(count, func() {
		build.ADDQ(operand.U8(4), right)
		body(left, right)
		build.ADDQ(stride, left)
		build.SUBQ(stride, right)
	})
}

func sumSplits() {
	begin("sumSplitsSIMD", "func(dst, inside []float32, stride, width int)")
	inside, largest, sum := base("inside"), load(constant(-3e38)), zero()
	score := func(left, right reg.Register) reg.VecVirtual {
		return add(load(indexed(inside, left)), indexed(inside, right))
	}
	eachSplit(func(left, right reg.Register) { build.VMAXPS(score(left, right), largest, largest) })
	eachSplit(func(left, right reg.Register) { build.VADDPS(exp(sub(score(left, right), largest)), sum, sum) })
	build.VMOVUPS(add(log(sum), largest), at(base("dst"), 0))
	end()
}

func spreadSplits() {
	begin("spreadSplitsSIMD", "func(marginals, inside, mass, total []float32, stride, width int)")
	marginals, inside := base("marginals"), base("inside")
	mass, total := load(at(base("mass"), 0)), load(at(base("total"), 0))
	eachSplit(func(left, right reg.Register) {
		share := exp(sub(add(load(indexed(inside, left)), indexed(inside, right)), total))
		for _, part := range []reg.Register{left, right} {
			accumulate(indexed(marginals, part), mass, share)
		}
	})
	end()
}
