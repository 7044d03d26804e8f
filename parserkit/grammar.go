// Package parserkit parses sentences into constituency trees, and learns the grammars to do it with.
//
// Load or Train gives a Grammar, whose Parse returns a tree with a confidence for every bracket.
// Adapt improves a grammar with corrected trees. Package english has a grammar that is ready to use.
package parserkit

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/mapped"
	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Grammar is a loaded grammar file. It never changes, and any number of goroutines may share it.
type Grammar struct {
	bytes   []byte
	file    grammarfile.File
	version func() string
	labels  func() [][]string
	parsers parserPool
}

// Load reads a grammar file. The file may be replaced, written over or deleted afterwards.
// On Linux it maps a large one where it can, so that processes share it.
func Load(path string) (*Grammar, error) {
	file, err := mapped.ReadFile(path)
	if err != nil {
		return nil, err
	}
	g, err := Decode(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return g, nil
}

// Decode reads the bytes of a grammar file. The caller must not change them afterwards.
// An error has ErrNotGrammar, ErrDamaged or ErrNewerFormat.
func Decode(file []byte) (*Grammar, error) {
	contents, err := grammarfile.Decode(file)
	if err != nil {
		return nil, err
	}
	g := &Grammar{bytes: file, file: contents}
	g.version = sync.OnceValue(func() string {
		sum := sha256.Sum256(file)
		return hex.EncodeToString(sum[:6])
	})
	g.labels = sync.OnceValue(func() [][]string { return labelsByKind(contents.Model) })
	return g, nil
}

// Bytes returns the grammar's file. The caller must not change it.
func (g *Grammar) Bytes() []byte { return g.bytes }

// Version returns the first 12 hex digits of the file's SHA-256.
func (g *Grammar) Version() string { return g.version() }

// Base returns the version of the grammar that this one was adapted from, or "" if it was trained afresh.
func (g *Grammar) Base() string {
	if n := len(g.file.Provenance); n > 0 {
		return g.file.Provenance[n-1].Base
	}
	return ""
}

// Labels returns the phrase labels that the grammar knows, commonest first, without function tags.
func (g *Grammar) Labels() []string { return slices.Clone(g.labels()[xbar.Phrase]) }

// Tags returns the part-of-speech tags that the grammar knows, commonest first.
func (g *Grammar) Tags() []string { return slices.Clone(g.labels()[xbar.Tag]) }

func labelsByKind(m *engine.Model) [][]string {
	counts, labels := m.Grammar().SymbolCounts(), make([][]string, xbar.Tag+1)
	var symbols []xbar.Symbol
	for symbol := xbar.Root + 1; int(symbol) < len(counts); symbol++ {
		symbols = append(symbols, symbol)
	}
	slices.SortStableFunc(symbols, func(a, b xbar.Symbol) int { return cmp.Compare(counts[b], counts[a]) })
	for _, symbol := range symbols {
		label := m.Scheme.Symbols[symbol]
		labels[label.Kind] = append(labels[label.Kind], label.Name)
	}
	return labels
}

// HasFunctionTags reports whether the grammar's labels carry tags such as the -SBJ of NP-SBJ.
func (g *Grammar) HasFunctionTags() bool { return len(g.file.Model.Scheme.Functions) > 1 }

// NeedsTokens reports whether the grammar's language is written without spaces between words,
// so that the rules of package token cannot split it. See [Grammar.Tokeniser] for what can.
func (g *Grammar) NeedsTokens() bool {
	var unspaced, all int64
	for _, word := range g.file.Model.Scheme.Words {
		if all += int64(word.Count); wordform.Unspaced(word.Form) {
			unspaced += int64(word.Count)
		}
	}
	return 2*unspaced > all
}
