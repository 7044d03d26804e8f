package head

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// negligible is the marginal below which a span passes nothing on to its parts.
const negligible = 1e-9

// Closed is a score that keeps a span out of every likely bracketing.
const Closed = -1e5

// Bracketing is a distribution over the binary bracketings of a sentence: each has a weight of
// e to the sum of its spans' scores. Its tables are by width, then by start, and in log space
// but for the marginals.
type Bracketing struct {
	words, stride                     int
	scores, inside, splits, marginals []float32
}

// Reset gives every span of a sentence the score zero.
func (b *Bracketing) Reset(words int) {
	b.words, b.stride = words, kernel.Pad(words)+kernel.Lanes
	size := (words + 1) * b.stride
	b.scores, b.inside, b.marginals = kernel.Zeroed(b.scores, size), kernel.Zeroed(b.inside, size), kernel.Zeroed(b.marginals, size)
	b.splits = kernel.Resized(b.splits, size)
}

func (b *Bracketing) at(start, end int) int { return (end-start)*b.stride + start }

// Scores returns the scores of the spans of one width, by start, for the caller to change.
func (b *Bracketing) Scores(width int) []float32 { return b.scores[width*b.stride:][:b.words-width+1] }

// Marginals returns, for the spans of one width, the probability that the bracketing has each.
func (b *Bracketing) Marginals(width int) []float32 {
	return b.marginals[width*b.stride:][:b.words-width+1]
}

// Solve finds the marginals, and returns the logarithm of the total weight.
func (b *Bracketing) Solve() float32 {
	for width := 2; width <= b.words; width++ {
		row, count := width*b.stride, b.words-width+1
		for start := 0; start < count; start += kernel.Lanes {
			kernel.SumSplits(b.splits[row+start:], b.inside[start:], b.stride, width)
		}
		copy(b.inside[row:], b.Scores(width))
		kernel.AddScaled(b.inside[row:][:kernel.Pad(count)], b.splits[row:], 1)
	}
	b.marginals[b.at(0, b.words)] = 1
	for width := b.words; width >= 2; width-- {
		for start := 0; start <= b.words-width; start += kernel.Lanes {
			at := b.at(start, start+width)
			if mass := b.marginals[at:][:kernel.Lanes]; kernel.Max(mass) > negligible {
				for lane, m := range mass {
					if m < negligible {
						mass[lane] = 0
					}
				}
				kernel.SpreadSplits(b.marginals[start:], b.inside[start:], mass, b.splits[at:], b.stride, width)
			}
		}
	}
	return b.inside[b.at(0, b.words)]
}

// LogSplit returns the log-probability that a span of the bracketing is split at middle.
func (b *Bracketing) LogSplit(start, middle, end int) float32 {
	return b.inside[b.at(start, middle)] + b.inside[b.at(middle, end)] - b.splits[b.at(start, end)]
}

// LikeliestSplit returns the middle with the highest LogSplit.
func (b *Bracketing) LikeliestSplit(start, end int) int {
	likeliest, highest := start+1, float32(math.Inf(-1))
	for middle := start + 1; middle < end; middle++ {
		if p := b.LogSplit(start, middle, end); p > highest {
			likeliest, highest = middle, p
		}
	}
	return likeliest
}
