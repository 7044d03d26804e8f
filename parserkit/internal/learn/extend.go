package learn

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// lessons is how a span model goes on from its base.
type lessons struct {
	epochs int
	rate   float64
	// The dropout is that of a training from scratch with so many epochs.
	dropoutEpochs int
	anchor        float32
}

// furtherCourses plans to go on with each of the base's span models, on the session's trees and
// some older ones, which keep it from forgetting.
func (s *session) furtherCourses(base *engine.Model, l lessons, olderWords int, older func(epoch int) []xbar.Tree) []course {
	var courses []course
	for i, spans := range base.Spans {
		courses = append(courses, course{
			name: spanStage(i, len(base.Spans)), epochs: l.epochs, rate: l.rate,
			Plan: spanmodel.Plan{
				Base: spans, Size: spans.Size, Seed: s.memberSeed(i), Functions: i == 0,
				Dropout: dropoutFor(spans.Size, l.dropoutEpochs), Anchor: l.anchor,
			},
			trees: func(epoch int) []xbar.Tree { return slices.Concat(s.trees, older(epoch)) }, words: s.words + olderWords,
		})
	}
	return courses
}

// extend trains every part of the base further. The result has the base's settings.
func (s *session) extend(ctx context.Context, base *engine.Model, courses []course, r refinement) (*engine.Model, error) {
	var spans []*spanmodel.Model
	for _, c := range courses {
		model, _ := s.trainSpans(ctx, c)
		spans = append(spans, model)
	}
	var grammars []latent.Stored
	for i, stored := range base.Stored {
		s.meter.begin(fmt.Sprintf("grammar %d of %d", i+1, len(base.Stored)))
		trainer := latent.NewTrainer(stored.Inflate().Extend(s.scheme), 1, s.corpus, s.lexicon, s.memberSeed(i), s.workers)
		trainer.AfterRound = func() { s.meter.advance(roundWork(typicalCycle, s.words)) }
		err := trainer.Rounds(ctx, adaptRounds, latent.DefaultSmoothing)
		for cycle := 0; cycle < r.cycles && err == nil; cycle++ {
			err = trainer.Cycle(ctx, r.first)
		}
		if err != nil {
			return nil, err
		}
		grammars = append(grammars, trainer.Model().Store())
	}
	m := engine.NewModel(s.scheme, spans, grammars)
	for effort, setting := range base.Settings {
		// Further cycles add stages to a search without a span model.
		stages, last := m.Stages(setting.Grammars), setting.Thresholds[len(setting.Thresholds)-1:]
		setting.Thresholds = slices.Concat(setting.Thresholds, slices.Repeat(last, stages))[:stages]
		m.Settings[effort] = setting
	}
	return m, nil
}

// absorb has a fitted model learn the trees that were set aside, so that none is wasted.
// It rehearses those that the model has learned. If the context ends, it returns the model as it was, with the error.
func absorb(ctx context.Context, m *engine.Model, aside []*tree.Tree, learned []xbar.Tree, opts Options) (*engine.Model, error) {
	if len(aside) == 0 || ctx.Err() != nil {
		return m, ctx.Err()
	}
	s, err := newSession(m.Scheme.Clone(), aside, nil, opts)
	if err != nil {
		return nil, err
	}
	s.meter = newMeter(nil, 0, s.workers)
	random := rand.New(rand.NewPCG(s.seed, 4))
	const rehearsedPerTree = 3
	courses := s.furtherCourses(m, lessons{epochs: 3, rate: 0.0003, dropoutEpochs: 25}, 0, func(int) []xbar.Tree {
		older := make([]xbar.Tree, rehearsedPerTree*len(aside))
		for i := range older {
			older[i] = learned[random.IntN(len(learned))]
		}
		return older
	})
	extended, err := s.extend(ctx, m, courses, refinement{})
	return cmp.Or(extended, m), err
}
