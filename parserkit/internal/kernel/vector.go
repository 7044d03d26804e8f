package kernel

import "math"

// expLimit bounds the argument of every exponential, which keeps products clear of the
// subnormal numbers that slow a processor down a hundredfold.
const expLimit = 50

func exp(x float32) float32 { return float32(math.Exp(float64(min(max(x, -expLimit), expLimit)))) }

// AddScaled adds scale·x to dst.
func AddScaled(dst, x []float32, scale float32) {
	x = x[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		addScaledSIMD(dst, x, scale)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += scale * x[i]
	}
}

// Multiply multiplies dst by x, value by value.
func Multiply(dst, x []float32) {
	x = x[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		multiplySIMD(dst, x)
	}
	for i := n; i < len(dst); i++ {
		dst[i] *= x[i]
	}
}

// ScaleFloor multiplies x by scale, and raises whatever is then below floor to it.
func ScaleFloor(x []float32, scale, floor float32) {
	n := vectorPart(len(x))
	if n > 0 {
		scaleFloorSIMD(x, scale, floor)
	}
	for i := n; i < len(x); i++ {
		if x[i] *= scale; x[i] < floor {
			x[i] = floor
		}
	}
}

// Scale multiplies x by scale.
func Scale(x []float32, scale float32) { ScaleFloor(x, scale, -math.MaxFloat32) }

// Max returns the largest value of x, which must not be empty.
func Max(x []float32) float32 {
	largest, n := x[0], vectorPart(len(x))
	if n > 0 {
		largest = maxSIMD(x)
	}
	for _, v := range x[n:] {
		if v > largest {
			largest = v
		}
	}
	return largest
}

// Dot returns the sum of the products of x and y.
func Dot(x, y []float32) float32 {
	y = y[:len(x)]
	var sum float32
	n := vectorPart(len(x))
	if n > 0 {
		sum = dotSIMD(x, y)
	}
	for i := n; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// Softmax turns scores into probabilities, in place.
func Softmax(x []float32) {
	var sum float32
	largest, n := Max(x), vectorPart(len(x))
	if n > 0 {
		sum = expShiftedSIMD(x, largest)
	}
	for i := n; i < len(x); i++ {
		x[i] = exp(x[i] - largest)
		sum += x[i]
	}
	Scale(x, 1/sum)
}

func quantize(dst []int16, x []float32, scale float32) {
	dst = dst[:len(x)]
	n := vectorPart(len(x))
	if n > 0 {
		quantizeSIMD(dst, x, scale)
	}
	for i := n; i < len(x); i++ {
		dst[i] = int16(min(max(math.RoundToEven(float64(x[i]*scale)), math.MinInt16), math.MaxInt16))
	}
}

// AddScaledBytes adds scale·x to dst.
func AddScaledBytes(dst []float32, x []int8, scale float32) {
	x = x[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		addScaledBytesSIMD(dst, x, scale)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += scale * float32(x[i])
	}
}
