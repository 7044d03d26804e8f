package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func TestEveryTreeIsLearnedOrSetAside(t *testing.T) {
	for size, want := range map[int]int{1: 0, 39: 0, 40: 8, 41: 8, 299: 59, 513: 60, 3707: 370, 50_000: 600} {
		trees, seen := make([]*tree.Tree, size), map[*tree.Tree]bool{}
		for i := range trees {
			trees[i] = &tree.Tree{}
		}
		train, aside := setAside(trees)
		for _, one := range slices.Concat(train, aside) {
			seen[one] = true
		}
		if len(aside) != want || len(train) != size-want || len(seen) != size {
			t.Errorf("of %d trees, %d are learned, %d set aside, and %d seen", size, len(train), len(aside), len(seen))
		}
	}
}

func TestRegressionFindsTheCalibrationBehindItsObservations(t *testing.T) {
	random, truth := rand.New(rand.NewPCG(1, 1)), engine.Calibration{-0.4, 1.2, 0, 0.5, -0.8}
	observations := make([]observation, 20_000)
	for i := range observations {
		o := &observations[i]
		for j := range o.signals {
			o.signals[j] = float32(random.NormFloat64())
		}
		o.right = random.Float32() < truth.Probability(&o.signals)
	}
	for i, weight := range regress(engine.Calibration{}, observations) {
		if math.Abs(float64(weight-truth[i])) > 0.07 {
			t.Errorf("weight %d is %.2f, want %.2f", i, weight, truth[i])
		}
	}
}
