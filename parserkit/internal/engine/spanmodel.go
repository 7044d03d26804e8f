package engine

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/head"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// SpanModel is a span model as a part.
type SpanModel struct{ *spanmodel.Model }

// SpanModelKind is the kind of a SpanModel.
const SpanModelKind = "span model"

func init() {
	Kinds[SpanModelKind] = func(r *wire.Reader, m *Model) Part { return SpanModel{spanmodel.Decode(r, m.Scheme, nil)} }
}

// Kind returns SpanModelKind or PretrainedSpanModelKind.
func (m SpanModel) Kind() string {
	if m.Pretrained != nil {
		return PretrainedSpanModelKind
	}
	return SpanModelKind
}

// NewExpert returns one that votes on a forest which others have proposed.
func (m SpanModel) NewExpert(*Model) Expert { return &spanExpert{model: m.Model} }

type spanExpert struct {
	model        *spanmodel.Model
	batch        [1][]string
	scorer       spanmodel.Scorer
	bracketing   head.Bracketing
	decoder      chart.Decoder
	scores, tags []float32
}

func (x *spanExpert) Posteriors(dst []float32, s *Sentence) {
	f := s.Forest
	x.batch[0] = s.Forms
	x.scorer.Read([]*spanmodel.Model{x.model}, x.batch[:])
	x.scorer.ScoreSpans(0, &x.bracketing)
	x.scores, x.tags = kernel.Zeroed(x.scores, len(f.Edges)), kernel.Resized(x.tags, len(f.Scheme.Tags))
	for _, node := range f.Nodes {
		for e := node.First; e < node.Last; e++ {
			switch edge := &f.Edges[e]; edge.Kind {
			case chart.Word:
				x.scorer.Tags(x.tags, 0, int(node.Start))
				x.scores[e] = chart.Log(x.tags[slices.Index(f.Scheme.Tags, node.Symbol)])
			case chart.Binary:
				x.scores[e] = x.bracketing.Scores(int(node.End - node.Start))[node.Start]
			case chart.Same, chart.Unary:
				x.scores[e] = chart.Log(x.scorer.Chains(0, []xbar.Span{{Start: node.Start, End: node.End}}).Row(0)[edge.Chain])
			case chart.Top:
			}
		}
	}
	x.decoder.Marginals(dst, f, x.scores)
}

// spanProposer builds forests from the mean scores of some span models.
type spanProposer struct {
	chart.Proposer
	model  *Model
	models []*spanmodel.Model
	// The batch is in scorer, and a sentence that is read again in substituted.
	scorer, substituted spanmodel.Scorer
	// functions has read the batch with the quick span model, the only one that learns function tags.
	functions *spanmodel.Scorer
	quick     spanmodel.Scorer
	tags      []float32
}

func (p *spanProposer) read(batch [][]string) {
	p.scorer.Read(p.models, batch)
	quick, _ := First[SpanModel](p.model)
	if p.functions = &p.scorer; p.models[0] != quick.Model && len(p.model.Scheme.Functions) > 1 {
		p.functions = &p.quick
		p.functions.Read([]*spanmodel.Model{quick.Model}, batch)
	}
}

func (p *spanProposer) open(s *Sentence, index int, pins *chart.Pins) bool {
	scorer := &p.scorer
	if forms := p.substitute(s.Forms, index, pins); forms != nil {
		scorer, index = &p.substituted, 0
		scorer.ReadChanged(p.models, [][]string{forms}, [][]string{s.Forms})
	}
	p.Score(p.model.Scheme, scorer, index, len(s.Forms), pins)
	return true
}

func (p *spanProposer) propose(f *chart.Forest, threshold float32) bool {
	p.Propose(f, threshold)
	return true
}
