package engine

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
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
	// Parts names the span models that propose the forest, and then the experts that vote on it, in order.
	Parts []string
	// Thresholds holds the least probability of an edge that goes on to the next stage: first when
	// the forest is proposed, and then after each pass over it but the last.
	Thresholds []float32
	Weights    Weights
	// Phrases and Tags turn the experts' opinions of a bracket into a confidence.
	Phrases, Tags Calibration
	// Cascade is the ErrorRate above which a sentence goes on to the best effort. Zero means that none does.
	Cascade float32
}

// UnfittedCascade serves where there are no trees to fit on.
const UnfittedCascade = 0.1

// partsFor chooses an effort's span models and grammars.
func (m *Model) partsFor(effort Effort) []string {
	models, _ := PartsOf[SpanModel](m)
	spans, pretrained := m.SpanModels()
	_, grammars := PartsOf[*Grammar](m)
	switch {
	case effort == Fast:
		return slices.Concat(spans, pretrained, grammars)[:1]
	case effort == Default:
		spans, grammars = spans[max(min(len(spans), 2)-1, 0):min(len(spans), 2)], grammars[:min((len(grammars)+1)/2, 2)]
	case len(pretrained) > 0:
		spans = pretrained
	case len(spans) > 1 && models[0].Size != models[1].Size:
		spans = spans[1:] // Beside larger ones, the quick model does more harm than good.
	}
	return slices.Concat(spans, grammars)
}

// proposers returns how many of the parts are span models at the head of the list.
func (m *Model) proposers(parts []string) int {
	for i, name := range parts {
		if _, ok := m.Part(name).(SpanModel); !ok {
			return i
		}
	}
	return len(parts)
}

// NewSetting returns an unfitted setting with the same threshold at every stage.
func (m *Model) NewSetting(parts []string, threshold float32) Setting {
	proposers := m.proposers(parts)
	if proposers == 0 {
		threshold /= 10
	}
	return Setting{
		Parts: parts, Thresholds: slices.Repeat([]float32{threshold}, m.Stages(parts)),
		Weights: startingWeights(proposers > 0, len(parts) > proposers), Phrases: uncalibrated, Tags: uncalibrated,
	}
}

// Stages returns the number of thresholds that a setting with these parts has.
func (m *Model) Stages(parts []string) int {
	if proposers := m.proposers(parts); proposers > 0 {
		return max(len(parts)-proposers, 1)
	}
	if len(parts) == 0 {
		return 0
	}
	return len(parts) + max(len(m.Grammar().Hierarchy)-1, 0)
}

// MaxWords returns the longest sentence whose chart fits in a few hundred megabytes.
func (m *Model) MaxWords(s *Setting) int {
	if m.proposers(s.Parts) == 0 {
		return 500
	}
	return 3000
}

func (s *Setting) numbers() [][]float32 {
	return [][]float32{s.Thresholds, s.Weights[:], s.Phrases[:], s.Tags[:]}
}

// Encode writes the setting's numbers.
func (s *Setting) Encode(w *wire.Writer) {
	for _, values := range s.numbers() {
		w.Floats(values)
	}
}

// DecodeSetting reads the numbers of a setting with these parts. The result is only usable if r has no error.
func (m *Model) DecodeSetting(r *wire.Reader, parts []string) Setting {
	missing := func(name string) bool {
		_, ok := m.Part(name).(ExpertPart)
		return !ok
	}
	if len(parts) == 0 || slices.ContainsFunc(parts, missing) {
		r.Fail("an effort lists no part, or one that is missing")
	}
	s := Setting{Parts: parts, Thresholds: make([]float32, m.Stages(parts))}
	for _, values := range s.numbers() {
		copy(values, r.Floats(len(values)))
	}
	if slices.ContainsFunc(s.Thresholds, func(threshold float32) bool { return threshold < 1e-9 || threshold > 1 }) {
		r.Fail("a pruning threshold is out of range")
	}
	return s
}
