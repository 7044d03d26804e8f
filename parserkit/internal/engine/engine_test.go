package engine_test

import (
	"math"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
)

// eachSearch visits the search of some sentences, as often as the result is called.
func eachSearch(t *testing.T, m *engine.Model, setting engine.Setting, visit func(p *engine.Parser)) func() {
	var forms [][]string
	for _, tree := range randombank.English(1, 30) {
		forms = append(forms, m.Scheme.AppendForms(nil, tree.Words()))
	}
	batch, p, pins := engine.Batches(forms)[0], engine.NewParser(m), &chart.Pins{}
	return func() {
		p.Read(batch.Forms, &setting)
		for i := range batch.Forms {
			if !p.Open(i, pins) || !p.Search(time.Time{}) {
				t.Fatalf("%q: no tree for %q", setting.Parts, batch.Forms[i])
			}
			visit(p)
		}
	}
}

func checkTags(t *testing.T, p *engine.Parser, marginals []float32) {
	tags := 0.0
	for bracket, probability := range marginals {
		if p.IsTag(int32(bracket)) {
			tags += float64(probability) / float64(len(p.Unknown))
		}
	}
	if !(math.Abs(tags-1) < 0.01) {
		t.Errorf("with %d voters, there are %v tags a word", len(p.Posteriors), tags)
	}
}

func TestSearch(t *testing.T) {
	outcome, err := learn.Train(t.Context(), randombank.English(1, 30), learn.Recipe{Cycles: 2, Grammars: 2}, learn.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	m := outcome.Model
	settings := append(m.Settings[:], m.NewSetting([]string{"grammar 1", "grammar 2"}, 1e-3),
		m.NewSetting([]string{"span model 1", "grammar 2", "span model 1"}, 1e-6))
	t.Run("allocates nothing when warm", func(t *testing.T) {
		for _, setting := range settings {
			search := eachSearch(t, m, setting, func(p *engine.Parser) { p.Phrase(p.Tree(engine.MaxRuleProduct)[0], false) })
			if allocations := testing.AllocsPerRun(2, search); allocations > 0 {
				t.Errorf("%q: %v allocations", setting.Parts, allocations)
			}
		}
	})
	t.Run("gives each word one tag, by every expert and by their product", func(t *testing.T) {
		for _, setting := range settings {
			eachSearch(t, m, setting, func(p *engine.Parser) {
				checkTags(t, p, p.Marginals)
				for _, posteriors := range p.Posteriors {
					checkTags(t, p, p.Brackets.Sum(nil, posteriors))
				}
			})()
		}
	})
	t.Run("has one opinion from a span model, whether it proposes or votes", func(t *testing.T) {
		eachSearch(t, m, settings[len(settings)-1], func(p *engine.Parser) {
			for e, edge := range p.Forest.Edges {
				if edge.Kind == chart.Word && math.Abs(float64(p.Posteriors[1][e]-edge.Posterior)) > 0.1 {
					t.Errorf("a tag has the posterior %v, and then %v", edge.Posterior, p.Posteriors[1][e])
				}
			}
		})()
	})
}
