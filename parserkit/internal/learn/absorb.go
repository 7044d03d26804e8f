package learn

import (
	"context"
	"math/rand/v2"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const rehearsedPerTree = 3

// A model that was trained from scratch has little left to learn from a few more trees. One that is adapted has much.
var (
	afterTraining = lessons{epochs: 3, rate: 0.0003, dropoutEpochs: 25, anchor: 0.4}
	afterAdapting = lessons{epochs: 4, rate: 0.0008, dropoutEpochs: 25}
)

// absorbedWords is what a span model reads of the whole and of both halves, in all epochs.
func (s *session) absorbedWords() int {
	return s.absorbing.epochs * s.wordsIn(2*(1+rehearsedPerTree)*len(s.aside))
}

// absorb has a fitted model learn the trees that were set aside, so that none is wasted.
//
// Fresh trees make a span model less sure of itself, so the calibration from before would be too modest.
// It is fitted again on each half of those trees, as parsed by a model that has learned the other half.
func (s *session) absorb(ctx context.Context, m *engine.Model, learned []xbar.Tree) (*engine.Model, error) {
	s.meter.hold("learning the trees that were set aside")
	absorbed, err := s.teach(ctx, m, s.aside, learned)
	if err != nil || len(m.Spans) == 0 {
		return absorbed, err
	}
	var seen [engine.Efforts]observations
	halves := [2][]*tree.Tree{s.aside[:len(s.aside)/2], s.aside[len(s.aside)/2:]}
	for i, half := range halves {
		taught, err := s.teach(ctx, m, halves[1-i], learned)
		if err != nil {
			return nil, err
		}
		heldOut := NewHeldOut(taught.Scheme, half, s.workers)
		for effort := range seen {
			seen[effort].observe(heldOut, taught, &taught.Settings[effort])
		}
	}
	for effort := range seen {
		seen[effort].calibrate(&absorbed.Settings[effort])
	}
	return absorbed, nil
}

// teach goes on with a few more trees, while it rehearses some that the model has learned.
func (s *session) teach(ctx context.Context, m *engine.Model, trees []*tree.Tree, learned []xbar.Tree) (*engine.Model, error) {
	next, err := newSession(m.Scheme.Clone(), trees, s.seed, s.workers)
	if err != nil {
		return nil, err
	}
	next.meter = s.meter
	random := rand.New(rand.NewPCG(s.seed, 4))
	courses := next.furtherCourses(m, s.absorbing, s.wordsIn(rehearsedPerTree*len(trees)), func(int) []xbar.Tree {
		older := make([]xbar.Tree, rehearsedPerTree*len(trees))
		for i := range older {
			older[i] = learned[random.IntN(len(learned))]
		}
		return older
	})
	return next.extend(ctx, m, courses, refinement{})
}
