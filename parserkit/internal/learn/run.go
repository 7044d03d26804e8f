package learn

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// longestTree is the most words of a training tree. Its time is cubic, and a step cannot be interrupted.
const longestTree = 3000

// run is the state of one training or adaptation.
type run struct {
	scheme  *xbar.Scheme
	trees   []xbar.Tree
	words   int
	lexicon *latent.Lexicon
	corpus  *latent.Corpus
	// heldOut is nil if there are too few trees to spare any.
	heldOut *HeldOut
	// aside is the training trees that are held out. They are learned last, as asideTuning says.
	aside       []*tree.Tree
	asideTuning fineTuning
	seed        uint64
	workers     int
	meter       *meter
}

// startRun sets some trees aside if there are none to fit on. It never takes those from the parsed ones.
func startRun(scheme *xbar.Scheme, trees, parsed []*tree.Tree, asideTuning fineTuning, opts Options) (*run, error) {
	for _, t := range trees {
		if words := t.Words(); len(words) > longestTree {
			return nil, fmt.Errorf("the tree that starts with %.60q has %d words, and the limit is %d: check that no bracket joins sentences",
				strings.Join(words, " "), len(words), longestTree)
		}
	}
	dev, aside := opts.Dev, []*tree.Tree(nil)
	if len(dev) == 0 {
		trees, aside = setAside(trees)
		dev = aside
	}
	r, err := newRun(scheme, slices.Concat(trees, parsed), opts.Seed, opts.Workers)
	if err != nil {
		return nil, err
	}
	r.aside, r.asideTuning = aside, asideTuning
	if heldOut := NewHeldOut(scheme, sample(dev, mostHeldOut), opts.Workers); len(heldOut.trees) > 0 {
		r.heldOut = heldOut
	}
	return r, nil
}

func newRun(scheme *xbar.Scheme, trees []*tree.Tree, seed uint64, workers int) (*run, error) {
	r := &run{scheme: scheme, seed: seed, trees: scheme.AddAll(trees), workers: workers}
	if err := scheme.Check(); err != nil {
		return nil, err
	}
	r.words, r.lexicon, r.corpus = xbar.CountWords(r.trees), latent.NewLexicon(scheme), latent.NewCorpus(r.trees)
	return r, nil
}

func (r *run) memberSeed(index int) uint64 { return r.seed<<8 + uint64(index) }

// plan starts the meter on the jobs, other work, and all that finish does.
func (r *run) plan(report func(Progress), jobs []spanJob, otherWork float64) {
	work := otherWork + r.fitWork(len(jobs) > 0)
	for _, job := range jobs {
		work += job.work() + job.epochWork(r.asideWords())
	}
	r.meter = newMeter(report, work, r.workers)
}

func (r *run) fitWork(spanModel bool) float64 {
	if r.heldOut == nil {
		return 1
	}
	return fitWork(r.wordsIn(len(r.heldOut.trees)), spanModel)
}

// wordsIn returns about how many words so many trees have.
func (r *run) wordsIn(trees int) int { return trees * r.words / len(r.trees) }

func (r *run) score(m *engine.Model, effort engine.Effort) float64 {
	if r.heldOut != nil {
		r.meter.devF1 = r.heldOut.Score(m, &m.Settings[effort], engine.MaxRuleProduct).F1()
	}
	return r.meter.devF1
}

// finish fits each effort on the held-out trees, and then learns those that were set aside, beside some that the
// model has learned. If the context ends, the outcome has the model as it was fitted.
func (r *run) finish(ctx context.Context, m *engine.Model, learned learnedTrees) (Outcome, error) {
	r.meter.begin("fitting weights, pruning and confidence")
	outcome := Outcome{Model: m}
	// The default effort comes last, since it may go on to the best.
	for _, effort := range [...]engine.Effort{engine.Fast, engine.Best, engine.Default} {
		if r.heldOut != nil {
			r.heldOut.fit(ctx, m, effort)
			outcome.HeldOut, outcome.F1[effort] = len(r.heldOut.trees), r.score(m, effort)
		}
		r.meter.advance(r.fitWork(m.HasSpanModel()) / float64(engine.Efforts))
	}
	r.meter.devF1 = outcome.F1[engine.Default]
	if len(r.aside) > 0 && ctx.Err() == nil {
		final, err := r.learnAside(ctx, m, learned)
		if err != nil {
			return outcome, err
		}
		outcome.Model = final
	}
	r.meter.end()
	return outcome, ctx.Err()
}
