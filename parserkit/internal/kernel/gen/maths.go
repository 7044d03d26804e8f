package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// expLimit mirrors the constant of that name in package kernel.
const expLimit = 50

func polynomial(x reg.VecVirtual, highestFirst ...float32) reg.VecVirtual {
	p := load(constant(highestFirst[0]))
	for _, c := range highestFirst[1:] {
		build.VFMADD213PS(constant(c), x, p)
	}
	return p
}

// exp splits x into n·ln2 + r, takes e^r from its series, and adds n to the exponent bits.
func exp(x reg.VecVirtual) reg.VecVirtual {
	r := apply(build.VMINPS, apply(build.VMAXPS, x, constant(-expLimit)), constant(expLimit))
	n, whole := mul(r, constant(math.Log2E)), build.YMM()
	build.VCVTPS2DQ(n, n)
	build.VCVTDQ2PS(n, whole)
	build.VFNMADD231PS(constant(math.Ln2), whole, r)
	build.VPSLLD(operand.U8(23), n, n)
	return apply(build.VPADDD, polynomial(r, 1.0/120, 1.0/24, 1.0/6, 0.5, 1, 1), n)
}

// log splits x into m·2^n with m from 1 to 2, and takes ln m as 2·atanh((m-1)/(m+1)).
func log(x reg.VecVirtual) reg.VecVirtual {
	n, m := build.YMM(), build.YMM()
	build.VPSRLD(operand.U8(23), x, n)
	build.VPSUBD(bits(127), n, n)
	build.VCVTDQ2PS(n, n)
	build.VPAND(bits(1<<23-1), x, m)
	build.VPOR(constant(1), m, m)
	z := div(sub(m, constant(1)), add(m, constant(1)))
	y := mul(z, polynomial(mul(z, z), 2.0/11, 2.0/9, 2.0/7, 2.0/5, 2.0/3, 2))
	build.VFMADD231PS(constant(math.Ln2), n, y)
	return y
}

func sigmoid(x reg.VecVirtual) reg.VecVirtual {
	return div(load(constant(1)), add(exp(sub(zero(), x)), constant(1)))
}

func tanh(x reg.VecVirtual) reg.VecVirtual {
	e := exp(add(x, x))
	return div(sub(e, constant(1)), add(e, constant(1)))
}
