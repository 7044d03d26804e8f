package kernel

import "math"

// These kernels work on Lanes spans of one width at once. Their tables hold the span of width w
// that starts i places after the first lane's at w·stride+i.

// SumSplits sets dst to the log of the sum, over each span's splits, of exp(inside of both parts).
func SumSplits(dst, inside []float32, stride, width int) {
	dst = dst[:Lanes]
	_, _ = inside[(width-1)*stride+Lanes], inside[(width-2)*stride]
	if vectorised {
		sumSplitsSIMD(dst, inside, stride, width)
		return
	}
	for i := range dst {
		largest, sum := float32(-math.MaxFloat32), float32(0)
		for k := 1; k < width; k++ {
			largest = max(largest, inside[k*stride+i]+inside[(width-k)*stride+i+k])
		}
		for k := 1; k < width; k++ {
			sum += exp(inside[k*stride+i] + inside[(width-k)*stride+i+k] - largest)
		}
		dst[i] = largest + float32(math.Log(float64(sum)))
	}
}

// SpreadSplits adds each span's mass to the marginals of the two parts of each of its splits,
// in proportion to the split's share of the total that SumSplits found.
func SpreadSplits(marginals, inside, mass, total []float32, stride, width int) {
	mass, total, marginals = mass[:Lanes], total[:Lanes], marginals[:len(inside)]
	_, _ = inside[(width-1)*stride+Lanes], inside[(width-2)*stride]
	if vectorised {
		spreadSplitsSIMD(marginals, inside, mass, total, stride, width)
		return
	}
	for i, m := range mass {
		for k := 1; k < width; k++ {
			left, right := k*stride+i, (width-k)*stride+i+k
			share := m * exp(inside[left]+inside[right]-total[i])
			marginals[left] += share
			marginals[right] += share
		}
	}
}
