// Command gen writes the assembly kernels of package kernel. It is a module of its own so that
// the assembler library stays out of the product's dependencies.
package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes       = 8
	vectorBytes = 32
)

func main() {
	build.ConstraintExpr("amd64,!purego")
	vectorKernels()
	matrixKernels()
	tileKernels()
	networkKernels()
	splitKernels()
	byteKernels()
	vnniKernels()
	transformerKernels()
	build.Generate()
	if err := writeAbsent("../assembly_other.go"); err != nil {
		panic(err)
	}
}

func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
	if strings.HasSuffix(name, "SIMD") {
		declarations = append(declarations, "func "+name+strings.TrimPrefix(signature, "func"))
	}
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func base(slice string) reg.Register   { return build.Load(build.Param(slice).Base(), build.GP64()) }
func length(slice string) reg.Register { return build.Load(build.Param(slice).Len(), build.GP64()) }
func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// inBytes turns a count of float32 values into bytes.
func inBytes(count reg.Register) reg.Register {
	build.SHLQ(operand.U8(2), count)
	return count
}

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func at(pointer reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: pointer, Disp: offset}
}

func indexed(pointer, bytes reg.Register) operand.Mem {
	return operand.Mem{Base: pointer, Index: bytes, Scale: 1}
}

func broadcast(param string) reg.VecVirtual {
	v := build.YMM()
	build.Load(build.Param(param), v.AsX())
	build.VBROADCASTSS(v.AsX(), v)
	return v
}

func load(from operand.Op) reg.VecVirtual {
	v := build.YMM()
	build.VMOVUPS(from, v)
	return v
}

func zero() reg.VecVirtual {
	v := build.YMM()
	build.VXORPS(v, v, v)
	return v
}

// apply emits a three-operand instruction that computes a op b into a new register.
func apply(instruction func(...operand.Op), a reg.VecVirtual, b operand.Op) reg.VecVirtual {
	v := build.YMM()
	instruction(b, a, v)
	return v
}

func add(a reg.VecVirtual, b operand.Op) reg.VecVirtual { return apply(build.VADDPS, a, b) }
func sub(a reg.VecVirtual, b operand.Op) reg.VecVirtual { return apply(build.VSUBPS, a, b) }
func mul(a reg.VecVirtual, b operand.Op) reg.VecVirtual { return apply(build.VMULPS, a, b) }
func div(a reg.VecVirtual, b operand.Op) reg.VecVirtual { return apply(build.VDIVPS, a, b) }

var constants = map[uint32]operand.Mem{}

// bits returns a vector in memory with the given pattern in every lane.
func bits(pattern uint32) operand.Mem {
	if _, ok := constants[pattern]; !ok {
		constants[pattern] = build.GLOBL(fmt.Sprintf("x%08x", pattern), build.RODATA|build.NOPTR)
		for offset := 0; offset < vectorBytes; offset += 8 {
			build.DATA(offset, operand.U64(uint64(pattern)<<32|uint64(pattern)))
		}
	}
	return constants[pattern]
}

func constant(value float32) operand.Mem { return bits(math.Float32bits(value)) }

var labels int

func newLabel() string {
	labels++
	return fmt.Sprintf("l%d", labels)
}

// advance runs body while a whole step of bytes fits between offset and limit, and moves offset on.
func advance(offset, limit reg.Register, step uint32, body func()) {
	loop, done := newLabel(), newLabel()
	last := build.GP64()
	build.LEAQ(at(limit, -int(step)), last)
	build.CMPQ(offset, last)
	build.JG(operand.LabelRef(done))
	build.Label(loop)
	body()
	build.ADDQ(operand.U32(step), offset)
	build.CMPQ(offset, last)
	build.JLE(operand.LabelRef(loop))
	build.Label(done)
}

func counter() reg.Register {
	r := build.GP64()
	build.XORQ(r, r)
	return r
}

// eachVector runs body with the byte offset of each whole vector of the slice.
func eachVector(slice string, body func(offset reg.Register)) {
	offset := counter()
	advance(offset, inBytes(length(slice)), vectorBytes, func() { body(offset) })
}

// repeat runs body count times, which must be once or more, and uses count up.
func repeat(count reg.Register, body func()) {
	loop := newLabel()
	build.Label(loop)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(loop))
}

// reduce folds the lanes of v into its lowest.
func reduce(instruction func(...operand.Op), v reg.VecVirtual) reg.Register {
	other := build.XMM()
	build.VEXTRACTF128(operand.U8(1), v, other)
	instruction(other, v.AsX(), v.AsX())
	build.VMOVHLPS(v.AsX(), v.AsX(), other)
	instruction(other, v.AsX(), v.AsX())
	build.VMOVSHDUP(v.AsX(), other)
	instruction(other, v.AsX(), v.AsX())
	return v.AsX()
}

func result(value reg.Register) {
	build.VZEROUPPER()
	build.Store(value, build.ReturnIndex(0))
	build.RET()
}
