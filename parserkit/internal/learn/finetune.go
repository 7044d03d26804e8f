package learn

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const rehearsedPerTree = 3

// A model that was trained from scratch has little left to learn from a few more trees. One that is adapted has much.
var (
	afterTraining = fineTuning{epochs: 3, rate: 0.0003, dropoutEpochs: 25, anchor: 0.4}
	afterAdapting = fineTuning{epochs: 4, rate: 0.0008, dropoutEpochs: 25}
)

// learnedTrees gives trees that a small span model has learned, or else a pretrained one.
type learnedTrees func(pretrained bool) []xbar.Tree

// asideWords is what a span model reads of the whole and of both halves, in all epochs.
func (r *run) asideWords() int {
	return r.asideTuning.epochs * r.wordsIn(2*(1+rehearsedPerTree)*len(r.aside))
}

// learnAside has a fitted model learn the trees that were set aside, so that none is wasted.
//
// Fresh trees make a span model less sure of itself, so the calibration from before would be too modest.
// It is fitted again on each half of those trees, as parsed by a model that has learned the other half.
func (r *run) learnAside(ctx context.Context, m *engine.Model, learned learnedTrees) (*engine.Model, error) {
	r.meter.hold("learning the trees that were set aside")
	final, err := r.fineTune(ctx, m, r.aside, learned)
	if err != nil || !m.HasSpanModel() {
		return final, err
	}
	var seen [engine.Efforts]observations
	halves := [2][]*tree.Tree{r.aside[:len(r.aside)/2], r.aside[len(r.aside)/2:]}
	var tuned [2]*engine.Model
	var heldOut [2]*HeldOut
	for i, half := range halves {
		if tuned[i], err = r.fineTune(ctx, m, halves[1-i], learned); err != nil {
			return nil, err
		}
		heldOut[i] = NewHeldOut(tuned[i].Scheme, half, r.workers)
		for effort := range seen {
			seen[effort].observe(heldOut[i], tuned[i], &tuned[i].Settings[effort])
		}
	}
	for effort := range seen {
		seen[effort].calibrate(&final.Settings[effort])
	}
	if first := &final.Settings[engine.Default]; first.Cascade > 0 {
		tuned[0].Settings, tuned[1].Settings = final.Settings, final.Settings
		first.Cascade = fitCascade(slices.Concat(heldOut[0].tryCascade(tuned[0]), heldOut[1].tryCascade(tuned[1])))
	}
	return final, nil
}

// fineTune goes on with a few more trees, while it rehearses some that the model has learned.
func (r *run) fineTune(ctx context.Context, m *engine.Model, trees []*tree.Tree, learned learnedTrees) (*engine.Model, error) {
	next, err := newRun(m.Scheme.Clone(), trees, r.seed, r.workers)
	if err != nil {
		return nil, err
	}
	next.meter = r.meter
	random := rand.New(rand.NewPCG(r.seed, 4))
	jobs := next.fineTuningJobs(m, r.asideTuning, r.wordsIn(rehearsedPerTree*len(trees)), func(pretrained bool, _ int) []xbar.Tree {
		from, older := learned(pretrained), make([]xbar.Tree, rehearsedPerTree*len(trees))
		for i := range older {
			older[i] = from[random.IntN(len(from))]
		}
		return older
	})
	return next.extend(ctx, m, jobs, refinement{})
}
