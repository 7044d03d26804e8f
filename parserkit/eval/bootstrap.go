package eval

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

const resamples = 10_000

// Difference is how a candidate's F1 stands to a baseline's, in points.
type Difference struct {
	// Gain is the candidate's F1 less the baseline's.
	Gain float64
	// Low and High bound the middle 95% of the gains in the resamples.
	Low, High float64
	// P is the share of resamples in which the candidate is no better: a one-sided p-value.
	P float64
}

// Bootstrap compares two systems by the paired bootstrap, with 10,000 resamples.
// Both slices hold one [Compare] for each of the same sentences, in the same order.
// The same counts always give the same result.
func Bootstrap(baseline, candidate []Counts) (Difference, error) {
	if len(baseline) != len(candidate) {
		return Difference{}, fmt.Errorf("the baseline has %d sentences and the candidate %d", len(baseline), len(candidate))
	}
	random := rand.New(rand.NewPCG(1, 2))
	gains := make([]float64, resamples)
	noBetter := 0
	for i := range gains {
		var before, after Counts
		for range baseline {
			drawn := random.IntN(len(baseline))
			before.Add(baseline[drawn])
			after.Add(candidate[drawn])
		}
		if gains[i] = after.F1() - before.F1(); gains[i] <= 0 {
			noBetter++
		}
	}
	slices.Sort(gains)
	return Difference{
		Gain: Sum(candidate).F1() - Sum(baseline).F1(),
		Low:  gains[resamples/40],
		High: gains[resamples-1-resamples/40],
		P:    float64(noBetter+1) / (resamples + 1),
	}, nil
}
