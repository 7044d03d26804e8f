package engine

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Model is the contents of a grammar file. What parsing derives from them is built on first use.
type Model struct {
	Scheme *xbar.Scheme
	// Names has one for each of the Parts. The first span model is the quick one, which has the function tags.
	// The first grammar gives likelihoods, and the projections for a search without a span model.
	Names    []string
	Parts    []Part
	Settings [Efforts]Setting

	lexicon      func() *latent.Lexicon
	typicalWords func() []string
	projections  func() projections
	// expectedUnknown is nil without an encoder.
	expectedUnknown func() float32
}

// NewModel names the parts, and gives settings that are sound, but not fitted.
func NewModel(scheme *xbar.Scheme, parts ...Part) *Model {
	m, counts := &Model{Scheme: scheme, Parts: parts}, map[string]int{}
	for _, part := range parts {
		counts[part.Kind()]++
		m.Names = append(m.Names, fmt.Sprint(part.Kind(), " ", counts[part.Kind()]))
	}
	m.lexicon = sync.OnceValue(func() *latent.Lexicon { return latent.NewLexicon(scheme) })
	m.typicalWords = sync.OnceValue(func() []string { return typicalWords(scheme) })
	m.projections = sync.OnceValue(m.project)
	for effort := range Efforts {
		m.Settings[effort] = m.NewSetting(m.partsFor(effort), [Efforts]float32{1e-2, 1e-3, 1e-4}[effort])
	}
	if m.Encoder() != nil {
		m.Settings[Default].Cascade = UnfittedCascade
		m.expectedUnknown = sync.OnceValue(func() float32 { return expectedUnknown(&scheme.Vocabulary) })
	}
	return m
}

// Part returns the part with that name, or nil.
func (m *Model) Part(name string) Part {
	if i := slices.Index(m.Names, name); i >= 0 {
		return m.Parts[i]
	}
	return nil
}

// PartsOf returns the model's parts of one type, and their names.
func PartsOf[P Part](m *Model) (parts []P, names []string) {
	for i, part := range m.Parts {
		if p, ok := part.(P); ok {
			parts, names = append(parts, p), append(names, m.Names[i])
		}
	}
	return parts, names
}

// First returns the model's first part of one type, if it has one.
func First[P Part](m *Model) (first P, ok bool) {
	for i := 0; i < len(m.Parts) && !ok; i++ {
		first, ok = m.Parts[i].(P)
	}
	return first, ok
}

// HasSpanModel reports whether the model has one.
func (m *Model) HasSpanModel() bool {
	_, ok := First[SpanModel](m)
	return ok
}

// Grammar returns the first grammar, which every model in a file has.
func (m *Model) Grammar() *Grammar {
	g, _ := First[*Grammar](m)
	return g
}

// LikeliestTag returns the tag of a word out of context.
func (m *Model) LikeliestTag(word string) string {
	tags := make([]float32, len(m.Scheme.Symbols))
	m.lexicon().TagDistribution(tags, m.lexicon().Lookup(wordform.Normalise(word)))
	return m.Scheme.Name(slices.MaxFunc(m.Scheme.Tags, func(a, b xbar.Symbol) int { return cmp.Compare(tags[a], tags[b]) }))
}
