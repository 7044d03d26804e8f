package chart

import "math"

// These work on the bits of a float32. They are good to about six digits, and several times
// as fast as the standard library, whose calls would otherwise outweigh the rest of a decoder.

const (
	mantissaBits = 23
	exponentBias = 127
)

// exponentOf returns the power of two just below x, which must be positive.
func exponentOf(x float32) int32 { return int32(math.Float32bits(x)>>mantissaBits) - exponentBias }

// power returns two to the n, or zero if that is too small for a float32.
func power(n int32) float32 {
	return math.Float32frombits(uint32(min(max(n+exponentBias, 0), 2*exponentBias)) << mantissaBits)
}

// Log gives about -88 for zero.
func Log(x float32) float32 {
	m := math.Float32frombits(math.Float32bits(x)&(1<<mantissaBits-1) | exponentBias<<mantissaBits)
	z := (m - 1) / (m + 1)
	s := z * z
	return float32(exponentOf(x))*math.Ln2 + z*(2+s*(2.0/3+s*(2.0/5+s*(2.0/7+s*(2.0/9+s*(2.0/11))))))
}

// Exp gives zero below -40, where products of probabilities would soon turn subnormal.
func Exp(x float32) float32 {
	if x < -40 {
		return 0
	}
	n := int32(x*math.Log2E+128.5) - 128
	r := x - float32(n)*math.Ln2
	return power(n) * (1 + r*(1+r*(0.5+r*(1.0/6+r*(1.0/24+r*(1.0/120))))))
}
