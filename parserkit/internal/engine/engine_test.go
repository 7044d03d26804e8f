package engine_test

import (
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
)

func TestAWarmSearchAllocatesNothing(t *testing.T) {
	trees := randombank.English(1, 30)
	for _, noSpanModel := range []bool{false, true} {
		outcome, err := learn.Train(t.Context(), trees, learn.Recipe{Cycles: 2, Grammars: 2, NoSpanModel: noSpanModel}, learn.Options{Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		var forms [][]string
		for _, tree := range trees {
			forms = append(forms, outcome.Model.Scheme.AppendForms(nil, tree.Words()))
		}
		batch, p, pins := engine.Batches(forms)[0], engine.NewParser(outcome.Model), &chart.Pins{}
		for effort := range engine.Efforts {
			setting := &outcome.Model.Settings[effort]
			allocations := testing.AllocsPerRun(2, func() {
				p.Read(batch.Forms, setting)
				for i := range batch.Forms {
					if !p.Open(i, pins) || !p.Search(setting, time.Time{}) || len(p.Tree(engine.MaxRuleProduct)) == 0 {
						t.Fatalf("no tree for %q", batch.Forms[i])
					}
					p.Phrase(p.Tree(engine.MaxRuleProduct)[0], false)
				}
			})
			if allocations > 0 {
				t.Errorf("effort %s, no span model %v: %v allocations", effort, noSpanModel, allocations)
			}
		}
	}
}
