// Package engine is the parser proper: it puts the span model, the grammars and the decoders
// of one grammar file to work on sentences.
package engine

import (
	"cmp"
	"slices"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Effort is an index into Model.Settings.
type Effort int

// The efforts, from quickest to most accurate.
const (
	Fast Effort = iota
	Default
	Best
	Efforts
)

func (e Effort) String() string { return [Efforts]string{"fast", "default", "best"}[e] }

// Setting is one way to run a model, fitted on held-out trees.
type Setting struct {
	// The span models from FirstSpans up to EndSpans read the sentence together.
	FirstSpans, EndSpans int
	// Grammars is how many of the model's grammars vote.
	Grammars int
	// Thresholds holds the least probability of an edge that goes on to the next stage: first when
	// the forest is proposed, and then after each pass over it but the last.
	Thresholds []float32
	Weights    Weights
	// Phrases and Tags turn the experts' opinions of a bracket into a confidence.
	Phrases, Tags Calibration
}

// Model is the parts of a grammar file. What parsing derives from them is built on first use.
type Model struct {
	Scheme *xbar.Scheme
	// Spans holds the span models: a quick one, and then larger ones. With none, the first grammar's projections
	// prune the chart.
	Spans    []*spanmodel.Model
	Stored   []latent.Stored
	Settings [Efforts]Setting

	lexicon  func() *latent.Lexicon
	standIns func() []string
	grammars []func() *latent.Grammar
	ladder   func() ladder
}

// ladder is the coarse grammars that lead up to the first fine one.
type ladder struct {
	coarsest *chart.CoarseGrammar
	rungs    []*latent.Grammar
}

// NewModel returns a model with settings that are sound, but not fitted.
func NewModel(scheme *xbar.Scheme, spans []*spanmodel.Model, stored []latent.Stored) *Model {
	m := &Model{Scheme: scheme, Spans: spans, Stored: stored}
	m.lexicon = sync.OnceValue(func() *latent.Lexicon { return latent.NewLexicon(scheme) })
	m.standIns = sync.OnceValue(func() []string { return chooseStandIns(scheme) })
	for _, s := range stored {
		m.grammars = append(m.grammars, sync.OnceValue(func() *latent.Grammar {
			return latent.Estimate(s.Inflate().Counts, m.lexicon(), latent.DefaultSmoothing)
		}))
	}
	m.ladder = sync.OnceValue(func() ladder {
		fine := m.Grammar(0)
		if levels := fine.Projections(stored[0].Hierarchy); len(levels) > 0 {
			return ladder{chart.NewCoarseGrammar(levels[0]), levels[1:]}
		}
		return ladder{coarsest: chart.NewCoarseGrammar(fine)}
	})
	for effort := range Efforts {
		m.Settings[effort] = m.NewSetting(m.grammarsFor(effort), [Efforts]float32{1e-2, 1e-3, 1e-4}[effort])
	}
	if len(spans) > 1 {
		m.Settings[Fast].FirstSpans, m.Settings[Fast].EndSpans = 0, 1
		m.Settings[Best].FirstSpans, m.Settings[Best].EndSpans = 0, len(spans)
		if spans[0].Size != spans[1].Size {
			m.Settings[Best].FirstSpans = 1 // Beside larger ones, the quick model does more harm than good.
		}
	}
	return m
}

func (m *Model) grammarsFor(effort Effort) int {
	switch {
	case effort == Fast && len(m.Spans) > 0:
		return 0
	case effort == Fast:
		return 1
	case effort == Default:
		return min((len(m.Stored)+1)/2, 2)
	}
	return len(m.Stored)
}

// NewSetting returns an unfitted setting with the same threshold at every stage.
func (m *Model) NewSetting(grammars int, threshold float32) Setting {
	s := Setting{
		FirstSpans: max(min(len(m.Spans), 2)-1, 0), EndSpans: min(len(m.Spans), 2), Grammars: grammars,
		Weights: startingWeights(len(m.Spans) > 0, grammars > 0), Phrases: uncalibrated, Tags: uncalibrated,
	}
	if len(m.Spans) == 0 {
		threshold /= 10
	}
	for range m.Stages(grammars) {
		s.Thresholds = append(s.Thresholds, threshold)
	}
	return s
}

// Stages returns the number of thresholds that a setting with so many grammars has.
func (m *Model) Stages(grammars int) int {
	if len(m.Spans) > 0 {
		return max(grammars, 1)
	}
	return grammars + max(len(m.Stored[0].Hierarchy)-1, 0)
}

// Grammar returns the probabilities of one of the stored grammars.
func (m *Model) Grammar(index int) *latent.Grammar { return m.grammars[index]() }

// Prepare builds what a setting needs, unless that is done.
func (m *Model) Prepare(setting *Setting) {
	for index := range setting.Grammars {
		m.Grammar(index)
	}
	if len(m.Spans) == 0 {
		m.ladder()
	}
}

// MaxWords returns the longest sentence whose chart fits in a few hundred megabytes.
func (m *Model) MaxWords() int {
	if len(m.Spans) == 0 {
		return 500
	}
	return 3000
}

// LikeliestTag returns the tag of a word out of context.
func (m *Model) LikeliestTag(word string) string {
	tags := make([]float32, len(m.Scheme.Symbols))
	m.lexicon().TagDistribution(tags, m.lexicon().Lookup(wordform.Normalise(word)))
	return m.Scheme.Name(slices.MaxFunc(m.Scheme.Tags, func(a, b xbar.Symbol) int { return cmp.Compare(tags[a], tags[b]) }))
}
