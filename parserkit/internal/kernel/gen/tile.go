package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileRows   = 6
	panelBytes = 2 * vectorBytes
)

// tiling is how a tile fills the registers of an instruction set. Three quarters hold sums; the rest hold operands.
type tiling struct {
	name string
	// across is the number of vectors in a row of the tile, and perPanel how many of them one panel gives.
	across, perPanel int
	register         func() reg.VecVirtual
	// addPairs adds the products of pairs of 16-bit values to sum.
	addPairs func(a, b, sum reg.VecVirtual)
}

func tileKernels() {
	for _, t := range []tiling{
		{"AVX2", 2, 2, build.YMM, func(a, b, sum reg.VecVirtual) { build.VPADDD(apply(build.VPMADDWD, a, b), sum, sum) }},
		{"AVX512", 4, 1, build.ZMM, func(a, b, sum reg.VecVirtual) { build.VPDPWSSD(a, b, sum) }},
	} {
		t.floatTile()
		t.integerTile()
	}
}

func (t tiling) column(v int) int { return v * panelBytes / t.perPanel }

// eachHeight emits a body for every number of rows, and runs the one that is asked for.
func (t tiling) eachHeight(rows reg.Register, body func(sums [][]reg.VecVirtual)) {
	for height := tileRows; height >= 1; height-- {
		lower := newLabel()
		if height > 1 {
			build.CMPQ(rows, operand.U8(height))
			build.JL(operand.LabelRef(lower))
		}
		sums := make([][]reg.VecVirtual, height)
		for r := range sums {
			for range t.across {
				sum := t.register()
				build.VXORPS(sum, sum, sum)
				sums[r] = append(sums[r], sum)
			}
		}
		body(sums)
		end()
		if height > 1 {
			build.Label(lower)
		}
	}
}

// strided reaches six places from one moving pointer, with two more registers for odd multiples.
func strided(first, stride reg.Register) []operand.Mem {
	triple, quintuple := build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 4}, quintuple)
	return []operand.Mem{
		at(first, 0), indexed(first, stride), {Base: first, Index: stride, Scale: 2},
		indexed(first, triple), {Base: first, Index: stride, Scale: 4}, indexed(first, quintuple),
	}
}

// multiply walks down the panels, which are size bytes each, and along the rows of a.
func (t tiling) multiply(sums [][]reg.VecVirtual, aStride, aStep, size reg.Register, accumulate func(a, b, sum reg.VecVirtual)) {
	a, first, depth := base("a"), base("panels"), copyOf(size)
	aRows, panels := strided(a, aStride), strided(first, size)
	build.SHRQ(operand.U8(6), depth)
	repeat(depth, func() {
		b := make([]reg.VecVirtual, t.across)
		for v := range b {
			b[v] = t.register()
			build.VMOVUPS(panels[v/t.perPanel].Offset(t.column(v%t.perPanel)), b[v])
		}
		for r, row := range sums {
			factor := t.register()
			build.VBROADCASTSS(aRows[r], factor)
			for v, sum := range row {
				accumulate(b[v], factor, sum)
			}
		}
		build.ADDQ(operand.U8(panelBytes), first)
		build.ADDQ(aStep, a)
	})
}

func (t tiling) floatTile() {
	begin("tile"+t.name, "func(c, a, panels []float32, rows, depth, cStride, aRowStride, aStep int)")
	t.eachHeight(integer("rows"), func(sums [][]reg.VecVirtual) {
		size := integer("depth")
		build.SHLQ(operand.U8(6), size)
		t.multiply(sums, inBytes(integer("aRowStride")), inBytes(integer("aStep")), size,
			func(a, b, sum reg.VecVirtual) { build.VFMADD231PS(a, b, sum) })
		c, cStride := base("c"), inBytes(integer("cStride"))
		for _, row := range sums {
			for v, sum := range row {
				build.VADDPS(at(c, t.column(v)), sum, sum)
				build.VMOVUPS(sum, at(c, t.column(v)))
			}
			build.ADDQ(cStride, c)
		}
	})
}

// integerTile multiplies pairs of 16-bit values, twice as many to an instruction as floatTile.
func (t tiling) integerTile() {
	begin("integerTile"+t.name, "func(c []float32, a, panels []int16, rowScales, columnScales []float32, depth, cStride int)")
	t.eachHeight(length("rowScales"), func(sums [][]reg.VecVirtual) {
		aStride, size, pair := integer("depth"), integer("depth"), build.GP64()
		build.SHLQ(operand.U8(1), aStride)
		build.SHLQ(operand.U8(5), size)
		build.MOVQ(operand.U32(4), pair)
		t.multiply(sums, aStride, pair, size, t.addPairs)
		c, cStride := base("c"), inBytes(integer("cStride"))
		rowScales, columnScales := base("rowScales"), base("columnScales")
		for r, row := range sums {
			rowScale := t.register()
			build.VBROADCASTSS(at(rowScales, 4*r), rowScale)
			for v, sum := range row {
				scale := t.register()
				build.VMULPS(at(columnScales, t.column(v)), rowScale, scale)
				build.VCVTDQ2PS(sum, sum)
				build.VFMADD213PS(at(c, t.column(v)), scale, sum)
				build.VMOVUPS(sum, at(c, t.column(v)))
			}
			build.ADDQ(cStride, c)
		}
	})
}
