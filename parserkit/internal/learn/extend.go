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

// fineTuning is how a span model goes on from its base.
type fineTuning struct {
	epochs int
	rate   float64
	// The dropout is that of a training from scratch with so many epochs.
	dropoutEpochs int
	anchor        float32
}

// fineTuningJobs plans to go on with each of the base's span models, on the run's trees and
// some older ones, which keep it from forgetting.
func (r *run) fineTuningJobs(
	base *engine.Model, l fineTuning, olderWords int, older func(pretrained bool, epoch int) []xbar.Tree,
) []spanJob {
	var jobs []spanJob
	models, names := engine.PartsOf[engine.SpanModel](base)
	for i, spans := range models {
		jobs = append(jobs, spanJob{
			part: names[i], stage: spanStage(i, len(models)), epochs: l.epochs, rate: l.rate,
			Plan: spanmodel.Plan{
				Base: spans.Model, Size: spans.Size, Pretrained: spans.Pretrained, Seed: r.memberSeed(i), Functions: i == 0,
				Dropout: dropoutFor(spans.Size, spans.Pretrained != nil, l.dropoutEpochs), Anchor: l.anchor,
			},
			trees: func(epoch int) []xbar.Tree { return slices.Concat(r.trees, older(spans.Pretrained != nil, epoch)) },
			words: r.words + olderWords,
		})
	}
	return jobs
}

// extend trains the base's span models and grammars further. The result has the base's settings.
func (r *run) extend(ctx context.Context, base *engine.Model, jobs []spanJob, more refinement) (*engine.Model, error) {
	parts := slices.Clone(base.Parts)
	for _, job := range jobs {
		model, _ := r.trainSpans(ctx, job)
		parts[slices.Index(base.Names, job.part)] = engine.SpanModel{Model: model}
	}
	grammars, names := engine.PartsOf[*engine.Grammar](base)
	for i, stored := range grammars {
		r.meter.begin(fmt.Sprintf("grammar %d of %d", i+1, len(grammars)))
		trainer := latent.NewTrainer(stored.Inflate().Extend(r.scheme), 1, r.corpus, r.lexicon, r.memberSeed(i), r.workers)
		trainer.AfterRound = func() { r.meter.advance(roundWork(typicalCycle, r.words)) }
		err := trainer.Rounds(ctx, adaptRounds, latent.DefaultSmoothing)
		for cycle := 0; cycle < more.cycles && err == nil; cycle++ {
			err = trainer.Cycle(ctx, more.first)
		}
		if err != nil {
			return nil, err
		}
		parts[slices.Index(base.Names, names[i])] = &engine.Grammar{Stored: trainer.Model().Store()}
	}
	m := engine.NewModel(r.scheme, parts...)
	m.Names = base.Names
	for effort, setting := range base.Settings {
		// Further cycles add stages to a search without a span model.
		stages, last := m.Stages(setting.Parts), setting.Thresholds[len(setting.Thresholds)-1:]
		setting.Thresholds = slices.Concat(setting.Thresholds, slices.Repeat(last, stages))[:stages]
		m.Settings[effort] = setting
	}
	return m, nil
}
