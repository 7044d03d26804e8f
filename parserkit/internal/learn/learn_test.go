package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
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

func TestRehearsalSaysNothingOfFunctionTagsThatTheBaseLacks(t *testing.T) {
	tagged := randombank.English(1, 20)
	var bare []*tree.Tree
	for _, one := range tagged {
		bare = append(bare, tree.Clean(one))
	}
	for knowsThem, trees := range map[bool][]*tree.Tree{true: tagged, false: bare} {
		base, err := Train(t.Context(), trees, Recipe{Cycles: 1, Grammars: 1}, Options{Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		r, err := newRun(base.Model.Scheme.Clone(), tagged, 1, 1)
		if err != nil {
			t.Fatal(err)
		}
		if got := newRehearsal(base.Model, r, 100).trees(false, 0)[0].Phrases; (len(got) > 0) != knowsThem {
			t.Errorf("a base that knows function tags (%v) rehearses %v", knowsThem, got)
		}
	}
}

func TestACascadeStopsAtItsShareOfTheWordsOrOfTheGain(t *testing.T) {
	for want, gain := range map[float32]func(rank int) int{
		0.62: func(int) int { return 5 },
		0.82: func(rank int) int { return 20 * (1 - min(rank/20, 1)) },
	} {
		var trials []cascadeTrial
		for rank := range 100 {
			trials = append(trials, cascadeTrial{float32(100-rank) / 100, 10, gain(rank)})
		}
		slices.Reverse(trials)
		if got := fitCascade(trials); got != want {
			t.Errorf("got %v, want %v", got, want)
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
		o.novelty = random.Float32() / 5
		o.right = random.Float32() < truth.Probability(&o.signals)*(1-o.novelty)
	}
	for i, weight := range regress(engine.Calibration{}, observations) {
		if math.Abs(float64(weight-truth[i])) > 0.07 {
			t.Errorf("weight %d is %.2f, want %.2f", i, weight, truth[i])
		}
	}
}
