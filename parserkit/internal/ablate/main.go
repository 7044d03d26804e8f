// Ablate parses a treebank with parts of a grammar file switched off, with each decoder, and at several
// pruning thresholds, and prints Markdown tables. It lives here because it reaches below the public API.
//
//	go run ./parserkit/internal/ablate GRAMMAR TREEBANK [parts|decoders|pruning]...
package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func main() {
	if len(os.Args) < 4 {
		log.Fatal("usage: ablate GRAMMAR TREEBANK [parts|decoders|pruning]...")
	}
	s, err := load(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	tables := map[string]func(){"parts": s.parts, "decoders": s.decoders, "pruning": s.pruning}
	for _, name := range os.Args[3:] {
		if tables[name] == nil {
			log.Fatalf("unknown table %q", name)
		}
		fmt.Printf("| %s | F1 | precision | recall | exact match | sentences a second |\n| --- | --- | --- | --- | --- | --- |\n", name)
		tables[name]()
		fmt.Println()
	}
}

type study struct {
	model *engine.Model
	gold  *learn.HeldOut
}

func load(grammarPath, treebankPath string) (study, error) {
	file, err := os.ReadFile(grammarPath)
	if err != nil {
		return study{}, err
	}
	contents, err := grammarfile.Decode(file)
	if err != nil {
		return study{}, err
	}
	text, err := os.Open(treebankPath)
	if err != nil {
		return study{}, err
	}
	defer text.Close()
	var trees []*tree.Tree
	for r := tree.NewReader(text); ; {
		t, err := r.Read()
		if errors.Is(err, io.EOF) {
			return study{contents.Model, learn.NewHeldOut(contents.Model.Scheme, trees, 1)}, nil
		}
		if err != nil {
			return study{}, err
		}
		trees = append(trees, t)
	}
}

func (s study) row(name string, m *engine.Model, setting engine.Setting, decoder engine.Decoder) {
	engine.NewParser(m).Read([][]string{{"."}}, &setting) // What is built on first use must not count.
	started := time.Now()
	c := s.gold.Score(m, &setting, decoder)
	rate := float64(c.Sentences) / time.Since(started).Seconds()
	fmt.Printf("| %s | %.2f | %.2f | %.2f | %.1f | %.0f |\n", name, c.F1(), c.Precision(), c.Recall(), c.ExactMatch(), rate)
}

// parts uses the starting weights throughout, so that no row gains from a fit.
func (s study) parts() {
	m := s.model
	threshold := m.Settings[engine.Default].Thresholds[0]
	spans, _ := m.SpanModels()
	_, grammars := engine.PartsOf[*engine.Grammar](m)
	with := func(name string, spans []string, voters int, threshold float32) {
		setting := m.NewSetting(slices.Concat(spans, grammars[:voters]), threshold)
		s.row(fmt.Sprintf("%s, grammars: %d", name, voters), m, setting, engine.MaxRuleProduct)
	}
	if len(spans) > 1 {
		with("the quick span model", spans[:1], 0, threshold)
		for voters := range len(grammars) + 1 {
			with("one span model", spans[1:2], voters, threshold)
		}
	}
	if len(spans) > 2 {
		with("the larger span models", spans[1:], 0, threshold)
		with("the larger span models", spans[1:], len(grammars), threshold)
	}
	with("no span model", nil, 1, 1e-2)
	with("no span model", nil, len(grammars), 1e-2)
}

func (s study) decoders() {
	for decoder, name := range []string{
		engine.MaxRuleProduct: "max-rule-product", engine.MaxRuleSum: "max-rule-sum",
		engine.Variational: "variational", engine.Viterbi: "viterbi", engine.MinRisk: "min-risk",
	} {
		s.row(name, s.model, s.model.Settings[engine.Default], engine.Decoder(decoder))
	}
}

func (s study) pruning() {
	setting := s.model.Settings[engine.Default]
	s.row(fmt.Sprint("tuned: ", setting.Thresholds), s.model, setting, engine.MaxRuleProduct)
	setting.Thresholds = make([]float32, len(setting.Thresholds))
	for _, threshold := range []float32{1e-5, 1e-4, 1e-3, 1e-2, 1e-1} {
		for stage := range setting.Thresholds {
			setting.Thresholds[stage] = threshold
		}
		s.row(fmt.Sprint(threshold), s.model, setting, engine.MaxRuleProduct)
	}
}
