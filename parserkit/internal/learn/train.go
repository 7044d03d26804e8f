// Package learn makes a parser's model from trees: it trains the span models and the grammars,
// and fits on held-out trees how they are put together.
package learn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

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

// longestTree is the most words of a training tree. Its time is cubic, and a step cannot be interrupted.
const longestTree = 3000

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
func epochsFor(words int) int { return min(max(int(8500/math.Sqrt(float64(words))), 8), 40) }

// session is one run of training or adaptation.
type session struct {
	scheme  *xbar.Scheme
	trees   []xbar.Tree
	words   int
	lexicon *latent.Lexicon
	corpus  *latent.Corpus
	// heldOut is nil if there are too few trees to spare any.
	heldOut *HeldOut
	seed    uint64
	workers int
	meter   *meter
}

func newSession(scheme *xbar.Scheme, trees, dev []*tree.Tree, opts Options) (*session, error) {
	s := &session{scheme: scheme, seed: opts.Seed, workers: opts.Workers}
	for _, t := range trees {
		if words := t.Words(); len(words) > longestTree {
			return nil, fmt.Errorf("the tree that starts with %.60q has %d words, and the limit is %d: check that no bracket joins sentences",
				strings.Join(words, " "), len(words), longestTree)
		}
		s.trees = append(s.trees, scheme.Add(t))
	}
	if err := scheme.Check(); err != nil {
		return nil, err
	}
	s.words, s.lexicon, s.corpus = xbar.CountWords(s.trees), latent.NewLexicon(scheme), latent.NewCorpus(s.trees)
	if heldOut := NewHeldOut(scheme, sample(dev, mostHeldOut), opts.Workers); len(heldOut.trees) > 0 {
		s.heldOut = heldOut
	}
	return s, nil
}

func (s *session) score(m *engine.Model, effort engine.Effort) float64 {
	if s.heldOut != nil {
		s.meter.devF1 = s.heldOut.Score(m, &m.Settings[effort], engine.MaxRuleProduct).F1()
	}
	return s.meter.devF1
}

func (s *session) fitWork() float64 {
	if s.heldOut == nil {
		return 1
	}
	return fitWork(len(s.heldOut.trees) * s.words / len(s.trees))
}

// finish fits each effort on the held-out trees.
func (s *session) finish(ctx context.Context, m *engine.Model) Outcome {
	s.meter.begin("fitting weights, pruning and confidence")
	outcome := Outcome{Model: m}
	for effort := range engine.Efforts {
		if s.heldOut != nil {
			s.heldOut.fit(ctx, m, effort)
			outcome.HeldOut, outcome.F1[effort] = len(s.heldOut.trees), s.score(m, effort)
		}
		s.meter.advance(s.fitWork() / float64(engine.Efforts+1))
	}
	s.meter.end(outcome.F1[engine.Default])
	return outcome
}

// Train learns a model from cleaned trees. If the context ends, it makes the best model that it can
// of what is trained by then, and returns that with the context's error.
func Train(ctx context.Context, trees []*tree.Tree, recipe Recipe, opts Options) (Outcome, error) {
	dev, aside := opts.Dev, []*tree.Tree(nil)
	if len(dev) == 0 {
		trees, aside = setAside(trees)
		dev = aside
	}
	s, err := newSession(xbar.NewScheme(tree.Root), trees, dev, opts)
	if err != nil {
		return Outcome{}, err
	}
	recipe.Cycles = cmp.Or(recipe.Cycles, cyclesFor(s.words))
	recipe.Grammars = cmp.Or(recipe.Grammars, grammarsFor(recipe.Cycles))
	courses, work := s.courses(recipe), s.fitWork()+float64(recipe.Grammars)*cyclesWork(0, recipe.Cycles, s.words)
	for _, c := range courses {
		work += c.work()
	}
	s.meter = newMeter(opts.Progress, work, s.workers)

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
	outcome := s.finish(ctx, engine.NewModel(s.scheme, spans, grammars))
	outcome.Model, err = absorb(ctx, outcome.Model, aside, s.trees, opts)
	return outcome, err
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

func cyclesWork(first, count, words int) float64 {
	work := 0.0
	for cycle := first + 1; cycle <= first+count; cycle++ {
		work += float64(latent.CycleRounds()) * roundWork(cycle, words)
	}
	return work
}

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

func (s *session) memberSeed(index int) uint64 { return s.seed<<8 + uint64(index) }
