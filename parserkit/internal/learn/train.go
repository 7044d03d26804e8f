// Package learn makes a parser's model from trees.
//
// [Train] learns span models and latent grammars from scratch, and [Adapt] goes on from a model without its treebank.
// Both then fit each effort on [HeldOut] trees: the product's weights, the pruning thresholds, and the calibration.
// Trees that were set aside for that are learned last. Adaptation holds a span model where it was by rehearsal on
// made-up sentences, and self-training follows Huang, Harper and Petrov (2010), "Self-Training with Products of
// Latent Variable Grammars". All trees stay in memory, and one part is trained at a time. One seed gives one model,
// with any number of workers.
package learn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Options are what training and adaptation share.
type Options struct {
	// Dev is trees to fit on. If there are none, some of the training trees are set aside.
	Dev      []*tree.Tree
	Seed     uint64
	Workers  int
	Progress func(Progress)
}

// Recipe says what Train makes. Zero cycles or grammars means a number that suits the treebank.
type Recipe struct {
	Cycles, Grammars int
	NoSpanModel      bool
	// Encoder, if set, makes a pretrained encoder, given the sentences that it will read.
	Encoder func(sentences [][]string) (*encoder.Pretrained, error)
}

// Outcome is a model with its F1 at each effort on so many held-out trees.
type Outcome struct {
	Model   *engine.Model
	HeldOut int
	F1      [engine.Efforts]float64
	// SelfTrained counts the model's own parses that it learned from.
	SelfTrained int
}

const learningRate = 0.004

// With fewer words, a treebank gets a single span model, and then several of the quick size.
const (
	wordsForSeveralModels = 4000
	wordsForFullSize      = 20_000
)

// cyclesFor gives a grammar about as many parameters as the words can support.
func cyclesFor(words int) int { return min(max(int(math.Log2(float64(words)/200)/2), 1), 5) }

// grammarsFor takes fewer grammars when each is strong and slow to train.
func grammarsFor(cycles int) int {
	if cycles >= 5 {
		return 2
	}
	return 4
}

// epochsFor is an upper bound: the held-out trees may end training sooner.
func epochsFor(words int) int { return min(max(2+int(8500/math.Sqrt(float64(words))), 8), 40) }

// Train learns a model from cleaned trees. If the context ends, it makes the best model that it can
// of what is trained by then, and returns that with the context's error.
func Train(ctx context.Context, trees []*tree.Tree, recipe Recipe, opts Options) (Outcome, error) {
	r, err := startRun(xbar.NewScheme(tree.Root), trees, nil, afterTraining, opts)
	if err != nil {
		return Outcome{}, err
	}
	recipe.Cycles = cmp.Or(recipe.Cycles, cyclesFor(r.words))
	recipe.Grammars = cmp.Or(recipe.Grammars, grammarsFor(recipe.Cycles))
	var pretrained *encoder.Pretrained
	if recipe.Encoder != nil {
		if pretrained, err = recipe.Encoder(formsOf(r.trees)); err != nil {
			return Outcome{}, err
		}
		// Whatever is adapted from the result will not need these vectors.
		defer func() { pretrained.NextRound(); pretrained.NextRound() }()
	}
	jobs := r.jobs(recipe, pretrained)
	reading := readingWork(pretrained, r.words+r.wordsIn(len(r.aside)))
	r.plan(opts.Progress, jobs, reading+float64(recipe.Grammars)*cyclesWork(recipe.Cycles, r.words))

	spans, err := r.trainJobs(ctx, jobs)
	if err != nil {
		return Outcome{}, err
	}
	var grammars []engine.Part
	for len(grammars) == 0 || len(grammars) < recipe.Grammars && ctx.Err() == nil {
		grammar := r.trainGrammar(ctx, len(grammars), recipe, spans)
		if ctx.Err() == nil || len(grammars) == 0 {
			grammars = append(grammars, grammar)
		}
	}
	return r.finish(ctx, engine.NewModel(r.scheme, slices.Concat(spans, grammars)...), func(bool) []xbar.Tree { return r.trees })
}

// trainJobs returns the span models that the context allows, after their encoder if any needs one.
func (r *run) trainJobs(ctx context.Context, jobs []spanJob) ([]engine.Part, error) {
	var encoders, spans []engine.Part
	highest := 0.0
	for i, job := range jobs {
		if job.Pretrained != nil && jobs[i-1].Pretrained == nil {
			if err := r.read(ctx, job.Pretrained, r.sentences()); err != nil && ctx.Err() == nil {
				return nil, err
			}
		}
		if model, f1 := r.trainSpans(ctx, job); model != nil && (ctx.Err() == nil || f1 >= highest) {
			if spans, highest = append(spans, engine.SpanModel{Model: model}), f1; job.Pretrained != nil {
				encoders = []engine.Part{engine.Encoder{Pretrained: job.Pretrained}}
			}
		}
	}
	return slices.Concat(encoders, spans), nil
}

func (r *run) jobs(recipe Recipe, pretrained *encoder.Pretrained) []spanJob {
	if recipe.NoSpanModel {
		return nil
	}
	epochs, larger := epochsFor(r.words), spanmodel.FullSize
	if r.words < wordsForFullSize {
		larger = spanmodel.QuickSize
	}
	jobs := []spanJob{{Plan: spanmodel.Plan{Size: spanmodel.QuickSize}, epochs: epochs}}
	if r.words >= wordsForSeveralModels {
		full := spanJob{Plan: spanmodel.Plan{Size: larger}, epochs: epochs}
		jobs = append(jobs, full, full)
		jobs[0].epochs = epochs * 3 / 5
	}
	for i := range jobs {
		jobs[i].Dropout = dropoutFor(jobs[i].Size, false, jobs[i].epochs)
	}
	if pretrained != nil {
		jobs = append(jobs[:min(len(jobs), 2)], pretrainedJobs(pretrained, epochs)...) // The third would serve only the best effort.
	}
	// Only the quick model learns function tags, so they cost the larger ones nothing.
	jobs[0].Functions = true
	for i := range jobs {
		job := &jobs[i]
		job.stage, job.Seed = spanStage(i, len(jobs)), r.memberSeed(i)
		job.rate, job.words, job.trees = learningRate, r.words, func(int) []xbar.Tree { return r.trees }
	}
	return jobs
}

func spanStage(index, count int) string { return fmt.Sprintf("span model %d of %d", index+1, count) }

// trainGrammar returns the grammar after the last cycle that the context allows.
func (r *run) trainGrammar(ctx context.Context, index int, recipe Recipe, spans []engine.Part) *engine.Grammar {
	trainer := latent.NewTrainer(latent.Empty(r.scheme), 0, r.corpus, r.lexicon, r.memberSeed(index), r.workers)
	grammar := &engine.Grammar{Stored: trainer.Model().Store()}
	for cycle := 1; cycle <= recipe.Cycles; cycle++ {
		r.meter.begin(fmt.Sprintf("grammar %d of %d, cycle %d of %d", index+1, recipe.Grammars, cycle, recipe.Cycles))
		trainer.AfterRound = func() { r.meter.advance(roundWork(cycle, r.words)) }
		if trainer.Cycle(ctx, xbar.Root) != nil {
			break
		}
		if grammar = (&engine.Grammar{Stored: trainer.Model().Store()}); r.meter.report != nil && (index == 0 || cycle == recipe.Cycles) {
			r.score(engine.NewModel(r.scheme, append(slices.Clip(spans), grammar)...), engine.Default)
		}
	}
	return grammar
}
