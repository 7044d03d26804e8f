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

// session is one run of training or adaptation.
type session struct {
	scheme  *xbar.Scheme
	trees   []xbar.Tree
	words   int
	lexicon *latent.Lexicon
	corpus  *latent.Corpus
	// heldOut is nil if there are too few trees to spare any.
	heldOut *HeldOut
	// aside is the training trees that are held out. They are learned last, as absorbing says.
	aside     []*tree.Tree
	absorbing lessons
	seed      uint64
	workers   int
	meter     *meter
}

// startSession sets some trees aside if there are none to fit on. It never takes those from the guessed ones.
func startSession(scheme *xbar.Scheme, trees, guessed []*tree.Tree, absorbing lessons, opts Options) (*session, error) {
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
	s, err := newSession(scheme, slices.Concat(trees, guessed), opts.Seed, opts.Workers)
	if err != nil {
		return nil, err
	}
	s.aside, s.absorbing = aside, absorbing
	if heldOut := NewHeldOut(scheme, sample(dev, mostHeldOut), opts.Workers); len(heldOut.trees) > 0 {
		s.heldOut = heldOut
	}
	return s, nil
}

func newSession(scheme *xbar.Scheme, trees []*tree.Tree, seed uint64, workers int) (*session, error) {
	s := &session{scheme: scheme, seed: seed, workers: workers}
	for _, t := range trees {
		s.trees = append(s.trees, scheme.Add(t))
	}
	if err := scheme.Check(); err != nil {
		return nil, err
	}
	s.words, s.lexicon, s.corpus = xbar.CountWords(s.trees), latent.NewLexicon(scheme), latent.NewCorpus(s.trees)
	return s, nil
}

func (s *session) memberSeed(index int) uint64 { return s.seed<<8 + uint64(index) }

// plan starts the meter on the courses, the grammars, and all that finish does.
func (s *session) plan(report func(Progress), courses []course, grammarWork float64) {
	work := grammarWork + s.fitWork(len(courses) > 0)
	for _, c := range courses {
		work += c.work() + epochWork(c.Size, s.absorbedWords())
	}
	s.meter = newMeter(report, work, s.workers)
}

func (s *session) fitWork(spanModel bool) float64 {
	if s.heldOut == nil {
		return 1
	}
	return fitWork(s.wordsIn(len(s.heldOut.trees)), spanModel)
}

// wordsIn returns about how many words so many trees have.
func (s *session) wordsIn(trees int) int { return trees * s.words / len(s.trees) }

func (s *session) score(m *engine.Model, effort engine.Effort) float64 {
	if s.heldOut != nil {
		s.meter.devF1 = s.heldOut.Score(m, &m.Settings[effort], engine.MaxRuleProduct).F1()
	}
	return s.meter.devF1
}

// finish fits each effort on the held-out trees, and then absorbs those that were set aside, beside some that the
// model has learned. If the context ends, the outcome has the model as it was fitted.
func (s *session) finish(ctx context.Context, m *engine.Model, learned func() []xbar.Tree) (Outcome, error) {
	s.meter.begin("fitting weights, pruning and confidence")
	outcome := Outcome{Model: m}
	for effort := range engine.Efforts {
		if s.heldOut != nil {
			s.heldOut.fit(ctx, m, effort)
			outcome.HeldOut, outcome.F1[effort] = len(s.heldOut.trees), s.score(m, effort)
		}
		s.meter.advance(s.fitWork(len(m.Spans) > 0) / float64(engine.Efforts))
	}
	s.meter.devF1 = outcome.F1[engine.Default]
	if len(s.aside) > 0 && ctx.Err() == nil {
		absorbed, err := s.absorb(ctx, m, learned())
		if err != nil {
			return outcome, err
		}
		outcome.Model = absorbed
	}
	s.meter.end()
	return outcome, ctx.Err()
}
