// Glossary is a Treeline plugin that keeps each term of a glossary together as a noun phrase,
// and leaves the rest of the sentence to the grammar.
package main

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
)

//go:embed glossary.txt
var glossary string

func main() { plugin.Serve(load) }

// load gets the worker's grammar file. A swap starts a new process, so it is called once.
func load(file []byte) (plugin.Parser, plugin.Info, error) {
	grammar, info, err := plugin.LoadGrammar(file)
	if err != nil {
		return nil, info, err
	}
	// The trees depend on the glossary too, so the version in their records should.
	grammarSum, glossarySum := sha256.Sum256(file), sha256.Sum256([]byte(glossary))
	info.Version = fmt.Sprintf("%x+%x", grammarSum[:6], glossarySum[:3])

	p := parser{grammar: grammar}
	for line := range strings.Lines(glossary) {
		if term := strings.Fields(line); len(term) > 0 {
			p.terms = append(p.terms, term)
		}
	}
	return p, info, nil
}

type parser struct {
	grammar plugin.Parser
	terms   [][]string
}

func (p parser) ParseBatch(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]parserkit.Result, error) {
	pinned := make([]parserkit.Sentence, len(sentences))
	for i, s := range sentences {
		pinned[i] = p.pinTerms(s)
	}
	return p.grammar.ParseBatch(ctx, pinned, opts)
}

// pinTerms adds a constraint for each term, unless it conflicts with one that the sentence already has.
func (p parser) pinTerms(s parserkit.Sentence) parserkit.Sentence {
	for start := range s.Words {
		for _, term := range p.terms {
			end := start + len(term)
			if end > len(s.Words) || !slices.EqualFunc(s.Words[start:end], term, strings.EqualFold) {
				continue
			}
			tried := s
			tried.Constraints = append(slices.Clip(s.Constraints), parserkit.Constraint{Start: start, End: end, Label: "NP"})
			if tried.Validate() == nil {
				s = tried
			}
		}
	}
	return s
}
