package learn

import (
	"context"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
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
