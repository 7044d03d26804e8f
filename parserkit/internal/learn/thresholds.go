package learn

import (
	"context"
	"slices"
	"sort"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

// candidates is the thresholds to choose from. Behind a span model the first is not worth its time.
var candidates = []float32{3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2}

// allowedLoss is the F1 that pruning may cost each effort.
var allowedLoss = [engine.Efforts]float64{engine.Fast: 0.3, engine.Default: 0.12, engine.Best: 0.05}

// highestAtBest bounds the thresholds of that effort, whose allowed loss is smaller than a few hundred trees can show.
const highestAtBest = 3e-3

// changeCost is the F1 that is lost for each point by which pruning changes the trees.
// The other changes swap one wrong bracket for another, or mend one by luck.
const changeCost = 0.1

// tuneThresholds raises each threshold in turn as far as the allowed loss lets it.
func (h *HeldOut) tuneThresholds(ctx context.Context, m *engine.Model, effort engine.Effort) {
	setting, allowed := &m.Settings[effort], allowedLoss[effort]
	stages, choices := len(setting.Thresholds), candidates[1:]
	if !m.HasSpanModel() {
		// A search of the whole chart is slow, so there the stages after the first share a threshold.
		stages, choices = min(stages, 2), candidates
	}
	if effort == engine.Best {
		choices = choices[:slices.Index(choices, highestAtBest)+1]
	}
	setting.Thresholds = slices.Repeat(choices[:1], len(setting.Thresholds))
	unpruned := h.parse(m, setting, engine.MaxRuleProduct)
	unprunedF1 := compare(h.trees, unpruned).F1()
	for stage := range stages {
		tuned := setting.Thresholds[stage : stage+1]
		if stage == stages-1 {
			tuned = setting.Thresholds[stage:]
		}
		set := func(choice int) { copy(tuned, slices.Repeat(choices[choice:choice+1], len(tuned))) }
		// The first stage saves the most time, so it gets the largest part of the allowance.
		budget := allowed * float64(stages+stage+1) / float64(2*stages)
		tooHigh := sort.Search(len(choices)-1, func(choice int) bool {
			if ctx.Err() != nil {
				return true
			}
			set(choice + 1)
			pruned := h.parse(m, setting, engine.MaxRuleProduct)
			// On a few hundred trees the loss against gold is mostly luck, so it is
			// blended with what the change in the trees predicts.
			const trustInGold = 0.25
			measured, predicted := unprunedF1-compare(h.trees, pruned).F1(), changeCost*(100-compare(unpruned, pruned).F1())
			return trustInGold*measured+(1-trustInGold)*predicted > budget
		})
		set(tooHigh)
	}
}

// fit sets the weights, thresholds, calibration and cascade of an effort. Once the context has ended
// it leaves the thresholds alone, which are slowest to fit and matter least.
func (h *HeldOut) fit(ctx context.Context, m *engine.Model, effort engine.Effort) {
	setting := &m.Settings[effort]
	cascades := setting.Cascade > 0
	setting.Cascade = 0
	h.fitWeights(m, setting)
	if ctx.Err() == nil {
		tuning := h
		if !m.HasSpanModel() {
			const fewer = 120
			tuning = NewHeldOut(h.scheme, sample(h.trees, fewer), h.workers)
		}
		tuning.tuneThresholds(ctx, m, effort)
	}
	var seen observations
	seen.observe(h, m, setting)
	if seen.calibrate(setting); cascades {
		setting.Cascade = fitCascade(h.tryCascade(m))
	}
}
