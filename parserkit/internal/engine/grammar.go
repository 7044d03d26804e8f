package engine

import (
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// Grammar is a latent grammar as a part.
type Grammar struct {
	latent.Stored
	once      sync.Once
	estimated *latent.Grammar
}

// GrammarKind is the kind of a Grammar.
const GrammarKind = "grammar"

func init() {
	Kinds[GrammarKind] = func(r *wire.Reader, m *Model) Part { return &Grammar{Stored: latent.Decode(r, m.Scheme)} }
}

// Kind returns GrammarKind.
func (*Grammar) Kind() string { return GrammarKind }

// NewExpert returns one that runs inside-outside over the grammar's subcategories.
func (g *Grammar) NewExpert(m *Model) Expert { return grammarExpert{g.probabilities(m)} }

func (g *Grammar) probabilities(m *Model) *latent.Grammar {
	g.once.Do(func() { g.estimated = latent.Estimate(g.Inflate().Counts, m.lexicon(), latent.DefaultSmoothing) })
	return g.estimated
}

type grammarExpert struct{ *latent.Grammar }

func (x grammarExpert) Posteriors(dst []float32, s *Sentence) {
	if len(s.evidence) == 0 {
		s.gatherEvidence()
	}
	s.chart.Inside(s.Forest, x.Grammar, s.evidence)
	s.chart.Outside(dst)
}

// projections is the coarse grammars that lead up to the first fine one.
type projections struct {
	coarsest *chart.CoarseGrammar
	finer    []Expert
}

func (m *Model) project() projections {
	fine := m.Grammar().probabilities(m)
	levels := fine.Projections(m.Grammar().Hierarchy)
	if len(levels) == 0 {
		return projections{coarsest: chart.NewCoarseGrammar(fine)}
	}
	p := projections{coarsest: chart.NewCoarseGrammar(levels[0])}
	for _, level := range levels[1:] {
		p.finer = append(p.finer, grammarExpert{level})
	}
	return p
}

// coarseProposer builds forests from the coarsest projection, over the whole chart.
type coarseProposer struct {
	chart.CoarseChart
	projections
}

func (*coarseProposer) read([][]string) {}

func (p *coarseProposer) open(s *Sentence, _ int, pins *chart.Pins) bool {
	s.weighTags()
	return p.Score(p.coarsest, s.tagWeights, pins)
}

// propose loosens the threshold for as long as it leaves no tree.
func (p *coarseProposer) propose(f *chart.Forest, threshold float32) bool {
	const loosest = 1e-9
	for ; threshold > loosest; threshold /= 10 {
		if p.Propose(f, threshold) {
			return true
		}
	}
	return false
}
