package head

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type span struct{ start, end int }

func bracketings(start, end int) (all [][]span) {
	if end-start == 1 {
		return [][]span{nil}
	}
	for middle := start + 1; middle < end; middle++ {
		for _, left := range bracketings(start, middle) {
			for _, right := range bracketings(middle, end) {
				all = append(all, slices.Concat([]span{{start, end}}, left, right))
			}
		}
	}
	return all
}

func TestBracketingAgreesWithEnumeration(t *testing.T) {
	var b Bracketing
	for _, words := range []int{11, 2, 3, 9} {
		random := rand.New(rand.NewPCG(4, uint64(words)))
		b.Reset(words)
		for width := 2; width <= words; width++ {
			for start := range b.Scores(width) {
				b.Scores(width)[start] = 2 * float32(random.NormFloat64())
			}
		}
		total, mass := 0.0, map[span]float64{}
		for _, spans := range bracketings(0, words) {
			score := 0.0
			for _, s := range spans {
				score += float64(b.Scores(s.end - s.start)[s.start])
			}
			total += math.Exp(score)
			for _, s := range spans {
				mass[s] += math.Exp(score)
			}
		}
		if got := float64(b.Solve()); math.Abs(got-math.Log(total)) > 1e-3 {
			t.Errorf("%d words: log of the total is %v, want %v", words, got, math.Log(total))
		}
		for s, m := range mass {
			if got := float64(b.Marginals(s.end - s.start)[s.start]); math.Abs(got-m/total) > 1e-3 {
				t.Errorf("%d words: %v has marginal %v, want %v", words, s, got, m/total)
			}
		}
	}
}
