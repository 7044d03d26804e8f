package engine_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// dislike is a part, and its own expert: it finds one label unlikely, and has no opinion of the others.
type dislike struct{ label string }

func init() {
	engine.Kinds["dislike"] = func(r *wire.Reader, _ *engine.Model) engine.Part { return dislike{r.Text()} }
}

func (dislike) Kind() string                            { return "dislike" }
func (d dislike) String() string                        { return "against " + d.label }
func (d dislike) Encode(w *wire.Writer)                 { w.Text(d.label) }
func (d dislike) NewExpert(*engine.Model) engine.Expert { return d }

func (d dislike) Posteriors(dst []float32, s *engine.Sentence) {
	for _, node := range s.Forest.Nodes {
		for e := node.First; e < node.Last; e++ {
			if dst[e] = 1; s.Forest.Scheme.Name(node.Symbol) == d.label {
				dst[e] = 0
			}
		}
	}
}

// A new expert is one file: it is stored, read back, and joins the product of any effort that lists it.
func ExampleExpert() {
	trees, recipe := randombank.English(1, 30), learn.Recipe{Cycles: 1, Grammars: 1}
	trained, err := learn.Train(context.Background(), trees, recipe, learn.Options{Workers: 1})
	if err != nil {
		log.Fatal(err)
	}
	m := engine.NewModel(trained.Model.Scheme, append(trained.Model.Parts, dislike{"PP"})...)
	m.Settings[engine.Best] = m.NewSetting([]string{"span model 1", "dislike 1"}, 1e-6)
	m.Settings[engine.Best].Weights[0] = 5 // The voters' exponent on splits.
	file, err := grammarfile.File{Model: m}.Encode()
	if err != nil {
		log.Fatal(err)
	}
	stored, err := grammarfile.Decode(file)
	if err != nil {
		log.Fatal(err)
	}
	p, words := engine.NewParser(stored.Model), strings.Fields("the sailor slept near the boat .")
	for _, effort := range []engine.Effort{engine.Default, engine.Best} {
		if p.Read([][]string{words}, &stored.Model.Settings[effort]); p.Open(0, &chart.Pins{}) && p.Search(time.Time{}) {
			tree := p.Describe(p.Tree(engine.MaxRuleProduct), false).Tree(words)
			fmt.Println(stored.Model.Settings[effort].Parts, "has a PP:", strings.Contains(tree.String(), "(PP"))
		}
	}
	// Output:
	// [span model 1 grammar 1] has a PP: true
	// [span model 1 dislike 1] has a PP: false
}
