package kernel

import "math"

// geluLimit is where the normal distribution's tail is taken to end. It keeps squares of the result clear of subnormal numbers.
const geluLimit = 6

// GELU multiplies each value by the standard normal distribution function at that value.
func GELU(x []float32) {
	n := vectorPart(len(x))
	if n > 0 {
		geluSIMD(x)
	}
	for i := n; i < len(x); i++ {
		t := min(math.Abs(float64(x[i])), geluLimit)
		x[i] = max(x[i], 0) - float32(t*math.Erfc(t/math.Sqrt2)/2)
	}
}

// AddNormalise sets x to the layer normalisation of x + y. Epsilon is added to the variance.
func AddNormalise(x, y, gain, bias []float32, epsilon float32) {
	n := len(x)
	y, gain, bias = y[:n], gain[:n], bias[:n]
	share := 1 / float32(n)
	if wholeVectors(n) {
		addNormaliseSIMD(x, y, gain, bias, share, epsilon)
		return
	}
	var sum, squares float32
	for i := range x {
		x[i] += y[i]
		sum += x[i]
	}
	for i := range x {
		x[i] -= sum * share
		squares += x[i] * x[i]
	}
	scale := 1 / float32(math.Sqrt(float64(squares*share+epsilon)))
	for i := range x {
		x[i] = x[i]*scale*gain[i] + bias[i]
	}
}

// SoftmaxColumns turns each column of scores into probabilities. On short vectors that is far
// quicker than Softmax on rows, since no sum goes across a register.
func SoftmaxColumns(m Matrix) {
	_, _ = m.Row(0), m.Row(m.Rows-1)
	n := vectorPart(m.Cols)
	if n > 0 {
		softmaxColumnsSIMD(m.Data[:n], m.Rows, m.Stride)
	}
	for col := n; col < m.Cols; col++ {
		largest, sum := m.Data[col], float32(0)
		for i := range m.Rows {
			largest = max(largest, m.Row(i)[col])
		}
		for i := range m.Rows {
			m.Row(i)[col] = exp(m.Row(i)[col] - largest)
			sum += m.Row(i)[col]
		}
		for i := range m.Rows {
			m.Row(i)[col] /= sum
		}
	}
}
