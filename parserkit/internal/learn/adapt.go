package learn

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const (
	adaptRate   = 0.0015
	adaptRounds = 6
	// An epoch of adaptation rehearses this many words of the base's for each new one.
	rehearsalShare = 0.8
	mostRehearsed  = 100_000
	// So many new words pay for a further cycle of split-merge.
	wordsForCycle = 100_000
)

// lessonsFor holds a model nearest to its base when there are few new words to go by.
func lessonsFor(words int, foreign bool) lessons {
	l := lessons{epochs: min(max(int(1200/math.Sqrt(float64(words))), 5), 15), rate: adaptRate, dropoutEpochs: 15}
	if foreign {
		l.epochs, l.rate = max(l.epochs, epochsFor(words)/2), learningRate
	} else {
		l.anchor = 0.3 * min(1, 15_000/float32(words))
	}
	return l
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
	guessed := confidentParses(ctx, teacher.Model, unlabelled, opts.Workers)
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	if len(guessed) == 0 {
		return Outcome{}, fmt.Errorf("none of the unlabelled sentences has from 1 to %d words", longestGuess)
	}
	outcome, err := adapt(ctx, base, trees, guessed, opts)
	outcome.SelfTrained = len(guessed)
	return outcome, err
}

func adapt(ctx context.Context, base *engine.Model, trees, guessed []*tree.Tree, opts Options) (Outcome, error) {
	s, err := startSession(base.Scheme.Clone(), trees, guessed, afterAdapting, opts)
	if err != nil {
		return Outcome{}, err
	}
	rehearsal := newRehearsal(base, s, min(int(rehearsalShare*float64(s.words)), mostRehearsed))
	refinement := s.refinement(base)
	courses := s.furtherCourses(base, lessonsFor(s.words, refinement.foreign), rehearsal.words, rehearsal.trees)
	s.plan(opts.Progress, courses, float64(len(base.Stored))*refinement.work(s.words))
	m, err := s.extend(ctx, base, courses, refinement)
	if err != nil {
		return Outcome{}, err
	}
	if s.heldOut != nil {
		// The base's thresholds may prune too much of the new text to fit weights on.
		for effort := range m.Settings {
			m.Settings[effort].Thresholds = m.NewSetting(m.Settings[effort].Grammars, 1e-3).Thresholds
		}
	}
	return s.finish(ctx, m, func() []xbar.Tree { return slices.Concat(s.trees, rehearsal.trees(0)) })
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
