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

// fineTuningFor holds a model nearest to its base when there are few new words to go by.
func fineTuningFor(words int, newScheme bool) fineTuning {
	l := fineTuning{epochs: min(max(int(1200/math.Sqrt(float64(words))), 5), 15), rate: adaptRate, dropoutEpochs: 15}
	if newScheme {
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
	parsed := confidentParses(ctx, teacher.Model, unlabelled, opts.Workers)
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	if len(parsed) == 0 {
		return Outcome{}, fmt.Errorf("none of the unlabelled sentences has from 1 to %d words", longestSelfTrained)
	}
	outcome, err := adapt(ctx, base, trees, parsed, opts)
	outcome.SelfTrained = len(parsed)
	return outcome, err
}

func adapt(ctx context.Context, base *engine.Model, trees, parsed []*tree.Tree, opts Options) (Outcome, error) {
	r, err := startRun(base.Scheme.Clone(), trees, parsed, afterAdapting, opts)
	if err != nil {
		return Outcome{}, err
	}
	rehearsal := newRehearsal(base, r, min(int(rehearsalShare*float64(r.words)), mostRehearsed))
	refinement := r.refinement(base)
	jobs := r.fineTuningJobs(base, fineTuningFor(r.words, refinement.newScheme), rehearsal.words, rehearsal.trees)
	grammars, _ := engine.PartsOf[*engine.Grammar](base)
	reading := readingWork(base.Encoder(), r.words+r.wordsIn(len(r.aside))+rehearsal.words)
	r.plan(opts.Progress, jobs, reading+float64(len(grammars))*refinement.work(r.words))
	if e := base.Encoder(); e != nil {
		e.NextRound()
		if err := r.read(ctx, e, slices.Concat(r.sentences(), rehearsal.forEncoder())); err != nil {
			return Outcome{}, err
		}
	}
	m, err := r.extend(ctx, base, jobs, refinement)
	if err != nil {
		return Outcome{}, err
	}
	if r.heldOut != nil {
		// The base's thresholds may prune too much of the new text to fit weights on.
		for effort := range m.Settings {
			m.Settings[effort].Thresholds = m.NewSetting(m.Settings[effort].Parts, 1e-3).Thresholds
		}
	}
	return r.finish(ctx, m, func(pretrained bool) []xbar.Tree { return slices.Concat(r.trees, rehearsal.trees(pretrained, 0)) })
}

// refinement is the further split-merge cycles of each grammar, over the symbols from first on.
type refinement struct {
	cycles    int
	first     xbar.Symbol
	newScheme bool
}

// refinement splits only the new symbols if the trees are in a scheme that the base does not know.
func (r *run) refinement(base *engine.Model) refinement {
	known, novel := xbar.Symbol(len(base.Scheme.Symbols)), 0
	for _, t := range r.trees {
		for _, tag := range t.Tags {
			if tag >= known {
				novel++
			}
		}
	}
	more := refinement{cycles: min(r.words/wordsForCycle, 1)}
	if novel > r.words/4 {
		more = refinement{cycles: cyclesFor(r.words), first: known, newScheme: true}
	}
	grammars, _ := engine.PartsOf[*engine.Grammar](base)
	for _, stored := range grammars {
		more.cycles = min(more.cycles, latent.MaxCycles-len(stored.Hierarchy))
	}
	return more
}

func (more refinement) work(words int) float64 {
	return float64(adaptRounds+more.cycles*latent.CycleRounds()) * roundWork(typicalCycle, words)
}

const typicalCycle = 5
