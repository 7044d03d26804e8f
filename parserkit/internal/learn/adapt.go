package learn

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var (
	adaptRate   = spanmodel.Knob("arate", 0.0015)
	adaptRounds = 6
	// An epoch of adaptation rehearses this many words of the base's for each new one.
	rehearsalShare = spanmodel.Knob("replay", 0.7)
	mostRehearsed  = 100_000
	// So many new words pay for a further cycle of split-merge.
	wordsForCycle = 100_000
)

func adaptEpochsFor(words int) int {
	return min(max(int(spanmodel.Knob("aep", 1200)/math.Sqrt(float64(words))), 5), 15)
}

// Adapt learns from a base model, new, cleaned trees, and its own parses of the unlabelled sentences.
func Adapt(ctx context.Context, base *engine.Model, trees []*tree.Tree, unlabelled [][]string, opts Options) (Outcome, error) {
	if len(unlabelled) == 0 {
		return adapt(ctx, base, trees, nil, opts)
	}
	// What the new trees teach makes the parses better.
	teacher := Outcome{Model: base}
	if len(trees) > 0 {
		var err error
		if teacher, err = adapt(ctx, base, trees, nil, opts); err != nil {
			return Outcome{}, err
		}
	}
	guessed := confidentParses(teacher.Model, unlabelled, opts.Workers)
	if len(guessed) == 0 {
		return Outcome{}, fmt.Errorf("none of the unlabelled sentences has from 1 to %d words", longestGuess)
	}
	outcome, err := adapt(ctx, base, trees, guessed, opts)
	outcome.SelfTrained = len(guessed)
	return outcome, err
}

// adapt learns from the guessed trees too, but never holds them out.
func adapt(ctx context.Context, base *engine.Model, trees, guessed []*tree.Tree, opts Options) (Outcome, error) {
	dev, aside := opts.Dev, []*tree.Tree(nil)
	if len(dev) == 0 {
		trees, aside = setAside(trees)
		dev = aside
	}
	s, err := newSession(base.Scheme.Clone(), slices.Concat(trees, guessed), dev, opts)
	if err != nil {
		return Outcome{}, err
	}
	rehearsal := newRehearsal(base, min(int(rehearsalShare*float64(s.words)), mostRehearsed), opts)
	epochs, refinement := adaptEpochsFor(s.words), s.refinement(base)
	rate := adaptRate
	if refinement.foreign {
		epochs, rate = max(epochs, epochsFor(s.words)/2), learningRate
	}
	courses := s.furtherCourses(base, epochs, rate, rehearsal.words, func(epoch int) []xbar.Tree { return rehearsal.trees(s.scheme, epoch) })
	work := s.fitWork() + float64(len(base.Stored))*refinement.work(s.words)
	for _, c := range courses {
		work += c.work()
	}
	s.meter = newMeter(opts.Progress, work, s.workers)
	m, err := s.extend(ctx, base, courses, refinement)
	if err != nil {
		return Outcome{}, err
	}
	if s.heldOut != nil {
		// The base's calibration is the best guess for as long as there are few new trees to go by.
		for effort := range m.Settings {
			m.Settings[effort].Thresholds = m.NewSetting(m.Settings[effort].Grammars, ladder[2]).Thresholds
		}
	}
	outcome := s.finish(ctx, m)
	if outcome.Model, err = absorb(ctx, m, aside, slices.Concat(s.trees, rehearsal.trees(s.scheme, 0)), opts); err != nil {
		return Outcome{}, err
	}
	return outcome, ctx.Err()
}

// refinement is the further split-merge cycles of each grammar, over the symbols from first on.
type refinement struct {
	cycles  int
	first   xbar.Symbol
	foreign bool
}

// refinement splits only the new symbols if the trees are in a scheme that the base does not know.
func (s *session) refinement(base *engine.Model) refinement {
	known, novel := xbar.Symbol(len(base.Scheme.Symbols)), 0
	for _, t := range s.trees {
		for _, tag := range t.Tags {
			if tag >= known {
				novel++
			}
		}
	}
	r := refinement{cycles: min(s.words/wordsForCycle, 1)}
	if novel > s.words/4 {
		r = refinement{cycles: cyclesFor(s.words), first: known, foreign: true}
	}
	for _, stored := range base.Stored {
		r.cycles = min(r.cycles, latent.MaxCycles-len(stored.Hierarchy))
	}
	return r
}

func (r refinement) work(words int) float64 {
	return float64(adaptRounds+r.cycles*latent.CycleRounds()) * roundWork(typicalCycle, words)
}

const typicalCycle = 5

// furtherCourses plans to go on with each of the base's span models, on the session's trees and
// some older ones, which keep it from forgetting.
func (s *session) furtherCourses(base *engine.Model, epochs int, rate float64, olderWords int, older func(epoch int) []xbar.Tree) []course {
	var courses []course
	for i, spans := range base.Spans {
		courses = append(courses, course{
			name: fmt.Sprintf("span model %d of %d", i+1, len(base.Spans)), base: spans, size: spans.Size, epochs: epochs, rate: rate,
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
		trainer := latent.NewTrainer(stored.Inflate().Extend(s.scheme), 1, s.corpus, s.lexicon, s.grammarSeed(i), s.workers)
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
// It rehearses those that the model has learned. If the context ends, the model stays as it is.
func absorb(ctx context.Context, m *engine.Model, aside []*tree.Tree, learned []xbar.Tree, opts Options) (*engine.Model, error) {
	if len(aside) == 0 || ctx.Err() != nil || spanmodel.Knob("absorb", 1) == 0 {
		return m, nil
	}
	s, err := newSession(m.Scheme.Clone(), aside, nil, opts)
	if err != nil {
		return nil, err
	}
	s.meter = newMeter(nil, 0, s.workers)
	random := rand.New(rand.NewPCG(s.seed, 4))
	const epochs, rehearsedPerTree = 3, 3
	courses := s.furtherCourses(m, epochs, spanmodel.Knob("absrate", 0.0003), 0, func(int) []xbar.Tree {
		older := make([]xbar.Tree, rehearsedPerTree*len(aside))
		for i := range older {
			older[i] = learned[random.IntN(len(learned))]
		}
		return older
	})
	if extended, err := s.extend(ctx, m, courses, refinement{}); err == nil {
		return extended, nil
	}
	return m, nil
}
