package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func matrixKernels() {
	outer()
	matVec()
	vecMat()
}

// outer lets each row's last store run into the next row, which then overwrites it.
func outer() {
	begin("outerSIMD", "func(dst, x, y []float32, stride int)")
	dst, x, y := base("dst"), base("x"), base("y")
	stride, width := inBytes(integer("stride")), inBytes(length("y"))
	repeat(length("x"), func() {
		factor, i := build.YMM(), counter()
		build.VBROADCASTSS(at(x, 0), factor)
		advance(i, width, vectorBytes, func() { build.VMOVUPS(mul(factor, indexed(y, i)), indexed(dst, i)) })
		build.ADDQ(operand.U8(4), x)
		build.ADDQ(stride, dst)
	})
	end()
}

// matVec takes four rows at a time, so that they share each load of x and one horizontal sum.
func matVec() {
	begin("matVecSIMD", "func(dst, matrix, x []float32, stride int, scale float32)")
	dst, row, x, scale := base("dst"), base("matrix"), base("x"), broadcast("scale")
	stride, width, height := inBytes(integer("stride")), inBytes(length("x")), inBytes(length("dst"))
	dots := func(count int) []reg.VecVirtual {
		rows, sums := make([]reg.Register, count), make([]reg.VecVirtual, count)
		for r := range rows {
			rows[r], sums[r] = copyOf(row), zero()
			build.ADDQ(stride, row)
		}
		i := counter()
		advance(i, width, vectorBytes, func() {
			v := load(indexed(x, i))
			for r := range rows {
				build.VFMADD231PS(indexed(rows[r], i), v, sums[r])
			}
		})
		return sums
	}
	done := counter()
	advance(done, height, 16, func() {
		s, total := dots(4), build.XMM()
		build.VHADDPS(s[1], s[0], s[0])
		build.VHADDPS(s[3], s[2], s[2])
		build.VHADDPS(s[2], s[0], s[0])
		build.VEXTRACTF128(operand.U8(1), s[0], total)
		build.VADDPS(s[0].AsX(), total, total)
		build.VFMADD213PS(indexed(dst, done), scale.AsX(), total)
		build.VMOVUPS(total, indexed(dst, done))
	})
	advance(done, height, 4, func() {
		total := reduce(build.VADDPS, dots(1)[0])
		build.VFMADD213SS(indexed(dst, done), scale.AsX(), total)
		build.VMOVSS(total, indexed(dst, done))
	})
	end()
}

// vecMat keeps a strip of columns in registers while it walks down the rows, widest strips first.
func vecMat() {
	begin("vecMatSIMD", "func(dst, x, matrix []float32, stride int, scale float32)")
	dst, matrix, scale := base("dst"), base("matrix"), broadcast("scale")
	stride, width, column := inBytes(integer("stride")), inBytes(length("dst")), counter()
	for _, vectors := range []uint32{8, 4, 2, 1} {
		advance(column, width, vectors*vectorBytes, func() {
			sums := make([]reg.VecVirtual, vectors)
			for v := range sums {
				sums[v] = zero()
			}
			x, row := base("x"), build.GP64()
			build.LEAQ(indexed(matrix, column), row)
			repeat(length("x"), func() {
				factor := build.YMM()
				build.VBROADCASTSS(at(x, 0), factor)
				for v, sum := range sums {
					build.VFMADD231PS(at(row, v*vectorBytes), factor, sum)
				}
				build.ADDQ(operand.U8(4), x)
				build.ADDQ(stride, row)
			})
			for v, sum := range sums {
				accumulate(indexed(dst, column).Offset(v*vectorBytes), scale, sum)
			}
		})
	}
	end()
}
