package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wideBlockBytes mirrors the size of kernel.wideBlock.
const wideBlockBytes = blockDepth + 8

func vnniKernels() {
	regroupInputs()
	regroupWeights()
	wideByteTile()
}

// regroupInputs swaps the middle pairs of every eight values, and widens the multipliers.
func regroupInputs() {
	begin("regroupInputsAVX2", "func(dst, blocks *uint8, count int)")
	dst, blocks := integer("dst"), integer("blocks")
	repeat(integer("count"), func() {
		v, order := build.YMM(), operand.U8(0b11_01_10_00)
		for offset := 0; offset < blockDepth; offset += vectorBytes {
			build.VPSHUFLW(order, at(blocks, offset), v)
			build.VPSHUFHW(order, v, v)
			build.VMOVDQU(v, at(dst, offset))
		}
		build.VMOVD(at(blocks, blockDepth), v.AsX())
		build.VPMOVZXWD(v.AsX(), v.AsX())
		build.VMOVQ(v.AsX(), at(dst, blockDepth))
		build.ADDQ(operand.U8(blockBytes), blocks)
		build.ADDQ(operand.U8(wideBlockBytes), dst)
	})
	end()
}

// regroupWeights turns every two steps into one of the first group and one of the second.
func regroupWeights() {
	begin("regroupWeightsAVX2", "func(dst, panels []int8)")
	dst, panels, offset := base("dst"), base("panels"), counter()
	advance(offset, length("panels"), 2*panelBytes, func() {
		for half := 0; half < panelBytes; half += vectorBytes {
			from, to, odd := indexed(panels, offset).Offset(half), indexed(dst, offset).Offset(half), operand.U8(0b10101010)
			a, b, v := load(from), load(from.Offset(panelBytes)), build.YMM()
			build.VPSLLD(operand.U8(16), b, v)
			build.VPBLENDW(odd, v, a, v)
			build.VMOVDQU(v, to)
			build.VPSRLD(operand.U8(16), a, v)
			build.VPBLENDW(odd, b, v, v)
			build.VMOVDQU(v, to.Offset(panelBytes))
		}
	})
	end()
}

// wideByteTile sums a group in 32 bits. The result lies in the lower 16, which are all that meet the multiplier,
// so the offsets need be right only there.
func wideByteTile() {
	begin("byteTileAVX512", "func(c []float32, blocks *uint8, panels, source []int8, offsets []int16, "+
		"rowScales, columnScales, bias []float32, cStride, ahead int)")
	t := tiling{across: 2, perPanel: 1, register: build.ZMM}
	t.eachHeight(length("rowScales"), func(totals [][]reg.VecVirtual) {
		t.prefetchRows(len(totals))
		a, first, offsets, next := integer("blocks"), base("panels"), base("offsets"), base("source")
		build.ADDQ(integer("ahead"), next)
		size, stride := length("panels"), build.GP64()
		build.SHRQ(operand.U8(1), size)
		offsetsSize := copyOf(size)
		build.SHRQ(operand.U8(4), offsetsSize)
		count := copyOf(size)
		build.SHRQ(operand.U8(10), count)
		build.IMUL3Q(operand.U8(wideBlockBytes), count, stride)
		rows := strided(a, stride)
		repeat(count, func() {
			for group := range 2 {
				for line := range 4 {
					build.PREFETCHT1(at(next, (4*group+line)*panelBytes))
				}
				multiplyGroup(totals, group, rows,
					[]operand.Mem{at(first, 0), indexed(first, size)}, []operand.Mem{at(offsets, 0), indexed(offsets, offsetsSize)})
			}
			build.ADDQ(operand.U8(wideBlockBytes), a)
			build.ADDQ(operand.U32(blockSteps*panelBytes), first)
			build.ADDQ(operand.U32(2*blockSteps*panelBytes), next)
			build.ADDQ(operand.U8(panelBytes), offsets)
		})
		t.storeBytes(totals)
	})
}

func multiplyGroup(totals [][]reg.VecVirtual, group int, rows, panels, offsets []operand.Mem) {
	wide := func(instruction func(...operand.Op), from ...operand.Op) reg.VecVirtual {
		v := build.ZMM()
		instruction(append(from, v)...)
		return v
	}
	sums := make([][]reg.VecVirtual, len(totals))
	for _, offset := range offsets {
		start := wide(build.VPSRLD, operand.U8(16*group), offset)
		for r := range sums {
			sums[r] = append(sums[r], wide(build.VMOVAPS, start))
		}
	}
	for step := group; step < blockSteps; step += 2 {
		var weights []reg.VecVirtual
		for _, panel := range panels {
			weights = append(weights, wide(build.VMOVUPS, panel.Offset(step*panelBytes)))
		}
		for r, row := range sums {
			inputs := wide(build.VPBROADCASTD, rows[r].Offset(4*step))
			for v, sum := range row {
				build.VPDPBUSD(weights[v], inputs, sum)
			}
		}
	}
	for r, row := range sums {
		multiplier := wide(build.VPBROADCASTD, rows[r].Offset(blockDepth+4*group))
		for v, sum := range row {
			build.VPDPWSSD(multiplier, sum, totals[r][v])
		}
	}
}
