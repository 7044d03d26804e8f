package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These mirror package kernel.
const (
	blockDepth    = 64
	blockSteps    = blockDepth / 4
	blockBytes    = blockDepth + 4
	inputNorm     = 158
	maxByte       = 127
	maxMultiplier = 255
	inputZeros    = 0x80808080
)

func byteKernels() {
	measureGroups()
	quantizeGroups()
	byteOffsets()
	byteTile()
}

// eachBlock runs body with a pointer to each block of x, and to its two steps.
func eachBlock(body func(x, steps reg.Register)) {
	x, steps, count := base("x"), base("steps"), length("steps")
	build.SHRQ(operand.U8(1), count)
	repeat(count, func() {
		body(x, steps)
		build.ADDQ(operand.U32(4*blockDepth), x)
		build.ADDQ(operand.U8(8), steps)
	})
}

// foldGroups folds the lanes of each group, and leaves the results in the two lowest.
func foldGroups(instruction func(...operand.Op), v reg.VecVirtual) reg.VecVirtual {
	a, b := build.YMM(), build.YMM()
	build.VEXTRACTF128(operand.U8(1), v, a.AsX())
	v = apply(instruction, v, a)
	build.VPERMILPS(operand.U8(0b10_00_10_00), v, a)
	build.VPERMILPS(operand.U8(0b11_01_11_01), v, b)
	return apply(instruction, a, b)
}

func measureGroups() {
	begin("measureGroupsSIMD", "func(steps, x []float32) float32")
	largest := zero()
	eachBlock(func(x, steps reg.Register) {
		square := func(i int) reg.VecVirtual {
			v := load(at(x, i*vectorBytes))
			return mul(v, v)
		}
		sum := square(0)
		peak := sum
		for i := 1; i < blockDepth/lanes; i++ {
			v := square(i)
			sum, peak = add(sum, v), apply(build.VMAXPS, peak, v)
		}
		step := apply(build.VMAXPS,
			mul(foldGroups(build.VADDPS, sum), constant(1.0/inputNorm/inputNorm)),
			mul(foldGroups(build.VMAXPS, peak), constant(1.0/maxByte/maxByte)))
		build.VSQRTPS(step.AsX(), step.AsX())
		build.VMOVQ(step.AsX(), at(steps, 0))
		build.VMAXPS(step, largest, largest)
	})
	result(reduce(build.VMAXPS, largest))
}

func quantizeGroups() {
	const roundUp = 0b1010
	// Packing works within each half of a register, which leaves the fours of bytes in this order.
	packed := build.GLOBL("packedOrder", build.RODATA|build.NOPTR)
	for i, from := range []uint32{0, 4, 1, 5, 2, 6, 3, 7} {
		build.DATA(4*i, operand.U32(from))
	}
	begin("quantizeGroupsSIMD", "func(blocks *uint8, x, steps []float32, inverse float32)")
	dst, inverse, order := integer("blocks"), broadcast("inverse"), load(packed)
	eachBlock(func(x, steps reg.Register) {
		m := build.YMM()
		build.VBROADCASTSD(at(steps, 0), m)
		build.VROUNDPS(operand.U8(roundUp), mul(m, inverse), m)
		m = apply(build.VMINPS, apply(build.VMAXPS, m, constant(1)), constant(maxMultiplier))
		factor := div(inverse, apply(build.VUNPCKLPS, m, m))
		build.VCVTPS2DQ(m, m)
		build.VMOVD(apply(build.VPACKSSDW, m, m).AsX(), at(dst, blockDepth))
		for half := range 2 {
			var v [4]reg.VecVirtual
			for i := range v {
				v[i] = mul(factor, at(x, (4*half+i)*vectorBytes))
				build.VCVTPS2DQ(v[i], v[i])
			}
			values := apply(build.VPACKSSWB, apply(build.VPACKSSDW, v[0], v[1]), apply(build.VPACKSSDW, v[2], v[3]))
			build.VMOVDQU(apply(build.VXORPS, apply(build.VPERMD, order, values), bits(inputZeros)), at(dst, half*vectorBytes))
		}
		build.ADDQ(operand.U8(blockBytes), dst)
	})
	end()
}

// byteOffsets finds what each group's sum must start from, modulo 2^16, to cancel the zero of unsigned inputs.
func byteOffsets() {
	begin("byteOffsetsAVX2", "func(offsets []int16, panel []int8)")
	offsets, panel, count, zeros := base("offsets"), base("panel"), length("panel"), load(bits(inputZeros))
	build.SHRQ(operand.U8(10), count)
	repeat(count, func() {
		sums := []reg.VecVirtual{zero(), zero()}
		for i := range 2 * blockSteps {
			build.VPSUBW(apply(build.VPMADDUBSW, zeros, at(panel, i*vectorBytes)), sums[i%2], sums[i%2])
		}
		for v, sum := range sums {
			build.VMOVDQU(sum, at(offsets, v*vectorBytes))
		}
		build.ADDQ(operand.U32(blockSteps*panelBytes), panel)
		build.ADDQ(operand.U8(panelBytes), offsets)
	})
	end()
}

// byteTile keeps a block's sums in registers, in 16 bits that may wrap on the way, and the 32-bit totals on the stack.
func byteTile() {
	begin("byteTileAVX2",
		"func(c []float32, blocks *uint8, panel []int8, offsets []int16, rowScales, columnScales, bias []float32, cStride, ahead int)")
	totals := build.GP64()
	build.LEAQ(build.AllocLocal((tileRows+1)*panelBytes).Offset(panelBytes-1), totals)
	build.ANDQ(operand.I8(-panelBytes), totals)
	total := func(r, v int) operand.Mem { return at(totals, r*panelBytes+v*vectorBytes) }
	t := tiling{across: 2, perPanel: 2, register: build.YMM}
	t.eachHeight(length("rowScales"), func(sums [][]reg.VecVirtual) {
		t.prefetchRows(len(sums))
		for r, row := range sums {
			for v, sum := range row {
				build.VMOVDQA(sum, total(r, v))
			}
		}
		multiplyBytes(sums, total)
		t.storeBytes(sums)
	})
}

// prefetchRows asks for the tile's results early, since they are seldom in the cache.
func (t tiling) prefetchRows(rows int) {
	c, cStride := base("c"), inBytes(integer("cStride"))
	for range rows {
		for panel := range t.across / t.perPanel {
			build.PREFETCHT0(at(c, panel*panelBytes))
		}
		build.ADDQ(cStride, c)
	}
}

// storeBytes scales the totals of a product of bytes, and adds the bias.
func (t tiling) storeBytes(totals [][]reg.VecVirtual) {
	c, cStride := base("c"), inBytes(integer("cStride"))
	rowScales, columnScales, bias := base("rowScales"), base("columnScales"), base("bias")
	for r, row := range totals {
		rowScale := t.register()
		build.VBROADCASTSS(at(rowScales, 4*r), rowScale)
		for v, total := range row {
			scale := t.register()
			build.VMULPS(at(columnScales, t.column(v)), rowScale, scale)
			build.VCVTDQ2PS(total, total)
			build.VMULPS(scale, total, total)
			build.VADDPS(at(bias, t.column(v)), total, total)
			build.VMOVUPS(total, at(c, t.column(v)))
		}
		build.ADDQ(cStride, c)
	}
}

// multiplyBytes walks down the panel, and leaves the totals in sums too.
func multiplyBytes(sums [][]reg.VecVirtual, total func(r, v int) operand.Mem) {
	a, panel, offsets, ahead := integer("blocks"), base("panel"), base("offsets"), integer("ahead")
	count, stride := length("panel"), build.GP64()
	build.SHRQ(operand.U8(10), count)
	build.IMUL3Q(operand.U8(blockBytes), count, stride)
	rows := strided(a, stride)
	fromRow := func(r, offset int) reg.VecVirtual {
		v := build.YMM()
		build.VPBROADCASTD(rows[r].Offset(offset), v)
		return v
	}
	repeat(count, func() {
		for step := range blockSteps {
			if step%4 == 0 {
				build.PREFETCHT1(indexed(panel, ahead).Offset(step / 4 * panelBytes))
			}
			weights := []reg.VecVirtual{load(at(panel, step*panelBytes)), load(at(panel, step*panelBytes+vectorBytes))}
			for r, row := range sums {
				inputs := fromRow(r, 4*step)
				for v, sum := range row {
					var before operand.Op = sum
					if step == 0 {
						before = at(offsets, v*vectorBytes)
					}
					build.VPADDW(before, apply(build.VPMADDUBSW, inputs, weights[v]), sum)
				}
			}
		}
		for r, row := range sums {
			multipliers := fromRow(r, blockDepth)
			for v, sum := range row {
				build.VPMADDWD(multipliers, sum, sum)
				build.VPADDD(total(r, v), sum, sum)
				build.VMOVDQA(sum, total(r, v))
			}
		}
		build.ADDQ(operand.U8(blockBytes), a)
		build.ADDQ(operand.U32(blockSteps*panelBytes), panel)
		build.ADDQ(operand.U8(panelBytes), offsets)
	})
}
