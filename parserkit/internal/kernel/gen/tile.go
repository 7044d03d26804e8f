package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A tile of six rows by two vectors takes twelve of the sixteen registers; the rest hold operands.
const tileRows = 6

func tileKernels() {
	for rows := 1; rows <= tileRows; rows++ {
		floatTile(rows)
		integerTile(rows)
	}
}

func tileSums(rows int) [][2]reg.VecVirtual {
	sums := make([][2]reg.VecVirtual, rows)
	for r := range sums {
		sums[r] = [2]reg.VecVirtual{zero(), zero()}
	}
	return sums
}

// rowAddresses reaches six rows from one moving pointer, with two more registers for odd multiples.
func rowAddresses(first, stride reg.Register) []operand.Mem {
	triple, quintuple := build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 4}, quintuple)
	return []operand.Mem{
		at(first, 0), indexed(first, stride), {Base: first, Index: stride, Scale: 2},
		indexed(first, triple), {Base: first, Index: stride, Scale: 4}, indexed(first, quintuple),
	}
}

func floatTile(rows int) {
	begin(fmt.Sprintf("tile%dAVX2", rows), "func(c, a, panel []float32, cStride, aRowStride, aStep int)")
	a, panel, step := base("a"), base("panel"), inBytes(integer("aStep"))
	aRows, sums, depth := rowAddresses(a, inBytes(integer("aRowStride"))), tileSums(rows), length("panel")
	build.SHRQ(operand.U8(4), depth)
	repeat(depth, func() {
		left, right := load(at(panel, 0)), load(at(panel, vectorBytes))
		for r, sum := range sums {
			factor := build.YMM()
			build.VBROADCASTSS(aRows[r], factor)
			build.VFMADD231PS(left, factor, sum[0])
			build.VFMADD231PS(right, factor, sum[1])
		}
		build.ADDQ(operand.U8(2*vectorBytes), panel)
		build.ADDQ(step, a)
	})
	c, cStride := base("c"), inBytes(integer("cStride"))
	for _, sum := range sums {
		for half, v := range sum {
			build.VMOVUPS(add(v, at(c, half*vectorBytes)), at(c, half*vectorBytes))
		}
		build.ADDQ(cStride, c)
	}
	end()
}

// integerTile multiplies pairs of 16-bit values, twice as many to an instruction as floatTile.
func integerTile(rows int) {
	begin(fmt.Sprintf("integerTile%dAVX2", rows),
		"func(c []float32, a, panel []int16, rowScales, columnScales []float32, cStride int)")
	a, panel, depth := base("a"), base("panel"), length("panel")
	build.SHRQ(operand.U8(3), depth)
	aRows, sums := rowAddresses(a, copyOf(depth)), tileSums(rows)
	build.SHRQ(operand.U8(2), depth)
	repeat(depth, func() {
		left, right := load(at(panel, 0)), load(at(panel, vectorBytes))
		for r, sum := range sums {
			pair, product := build.YMM(), build.YMM()
			build.VPBROADCASTD(aRows[r], pair)
			build.VPMADDWD(left, pair, product)
			build.VPMADDWD(right, pair, pair)
			build.VPADDD(product, sum[0], sum[0])
			build.VPADDD(pair, sum[1], sum[1])
		}
		build.ADDQ(operand.U8(2*vectorBytes), panel)
		build.ADDQ(operand.U8(4), a)
	})
	c, cStride := base("c"), inBytes(integer("cStride"))
	rowScales, columnScales := base("rowScales"), base("columnScales")
	for r, sum := range sums {
		scale := build.YMM()
		build.VBROADCASTSS(at(rowScales, 4*r), scale)
		for half, v := range sum {
			build.VCVTDQ2PS(v, v)
			accumulate(at(c, half*vectorBytes), v, mul(scale, at(columnScales, half*vectorBytes)))
		}
		build.ADDQ(cStride, c)
	}
	end()
}
