// Package learn makes a parser's model from trees: it trains the span models and the grammars,
// and fits on held-out trees how they are put together.
package learn

import (
	"cmp"
	"context"
	"fmt"
	"math"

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
	s, err := startSession(xbar.NewScheme(tree.Root), trees, nil, afterTraining, opts)
	if err != nil {
		return Outcome{}, err
	}
	recipe.Cycles = cmp.Or(recipe.Cycles, cyclesFor(s.words))
	recipe.Grammars = cmp.Or(recipe.Grammars, grammarsFor(recipe.Cycles))
	courses := s.courses(recipe)
	s.plan(opts.Progress, courses, float64(recipe.Grammars)*cyclesWork(recipe.Cycles, s.words))

	var spans []*spanmodel.Model
	highest := 0.0
	for _, c := range courses {
		if model, f1 := s.trainSpans(ctx, c); model != nil && (ctx.Err() == nil || f1 >= highest) {
			spans, highest = append(spans, model), f1
		}
	}
	var grammars []latent.Stored
	for len(grammars) == 0 || len(grammars) < recipe.Grammars && ctx.Err() == nil {
		grammar := s.trainGrammar(ctx, len(grammars), recipe, spans)
		if ctx.Err() == nil || len(grammars) == 0 {
			grammars = append(grammars, grammar)
		}
	}
	return s.finish(ctx, engine.NewModel(s.scheme, spans, grammars), func() []xbar.Tree { return s.trees })
}

func (s *session) courses(recipe Recipe) []course {
	if recipe.NoSpanModel {
		return nil
	}
	epochs, larger := epochsFor(s.words), spanmodel.FullSize
	if s.words < wordsForFullSize {
		larger = spanmodel.QuickSize
	}
	courses := []course{{Plan: spanmodel.Plan{Size: spanmodel.QuickSize}, epochs: epochs}}
	if s.words >= wordsForSeveralModels {
		full := course{Plan: spanmodel.Plan{Size: larger}, epochs: epochs}
		courses = append(courses, full, full)
		courses[0].epochs = epochs * 3 / 5
	}
	// Only the quick model learns function tags, so they cost the larger ones nothing.
	courses[0].Functions = true
	for i := range courses {
		c := &courses[i]
		c.name, c.Seed, c.Dropout = spanStage(i, len(courses)), s.memberSeed(i), dropoutFor(c.Size, c.epochs)
		c.rate, c.words, c.trees = learningRate, s.words, func(int) []xbar.Tree { return s.trees }
	}
	return courses
}

func spanStage(index, count int) string { return fmt.Sprintf("span model %d of %d", index+1, count) }

// trainGrammar returns the grammar after the last cycle that the context allows.
func (s *session) trainGrammar(ctx context.Context, index int, recipe Recipe, spans []*spanmodel.Model) latent.Stored {
	trainer := latent.NewTrainer(latent.Empty(s.scheme), 0, s.corpus, s.lexicon, s.memberSeed(index), s.workers)
	grammar := trainer.Model().Store()
	for cycle := 1; cycle <= recipe.Cycles; cycle++ {
		s.meter.begin(fmt.Sprintf("grammar %d of %d, cycle %d of %d", index+1, recipe.Grammars, cycle, recipe.Cycles))
		trainer.AfterRound = func() { s.meter.advance(roundWork(cycle, s.words)) }
		if trainer.Cycle(ctx, xbar.Root) != nil {
			break
		}
		if grammar = trainer.Model().Store(); s.meter.report != nil && (index == 0 || cycle == recipe.Cycles) {
			s.score(engine.NewModel(s.scheme, spans, []latent.Stored{grammar}), engine.Default)
		}
	}
	return grammar
}
