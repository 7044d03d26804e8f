// Package tokeniser learns where a treebank cuts tokens and sentences otherwise than the rules of package token.
//
// A [Model] has two linear models over hashed features of characters. The segmenter finds the words in scripts that have no
// spaces, where the rules know nothing. The corrector then decides the other cuts, and the ends of sentences. It starts from
// the rules' own answer, and is asked only in contexts where a treebank has shown them wrong, so English stays as they have it.
//
// [Learn] needs text. [Respace] makes that up from trees, or finds it in their original. Kinds of character, hashes and
// features are part of the file format.
package tokeniser

import (
	"fmt"
	"strings"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// Model never changes, so goroutines share it. Either half may be nil.
type Model struct {
	segmenter *segmenter
	corrector *corrector
}

// workspace holds the buffers for one passage.
type workspace struct {
	text    text
	lattice lattice
	scanner scanner
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }} // sync.Pool holds any.

// Revise changes the cuts of a passage.
func (m *Model) Revise(p *passage.Passage) {
	w, _ := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	if w.text.load(p.Text); m.segmenter != nil && w.text.hasUnspaced {
		m.segmenter.segment(p, &w.text, &w.lattice)
	}
	if m.corrector != nil {
		m.corrector.correct(p, &w.text, &w.scanner)
	}
}

func (m *Model) String() string {
	var parts []string
	if m.segmenter != nil {
		parts = append(parts, fmt.Sprintf("splits text without spaces, and knows %d words", len(m.segmenter.words.hashes)))
	}
	if m.corrector != nil {
		parts = append(parts, fmt.Sprintf("corrects the rules in %d contexts", len(nonZero(m.corrector.scored[:]))))
	}
	return strings.Join(parts, "; ")
}

// Encode writes each half that there is.
func (m *Model) Encode(w *wire.Writer) {
	if w.Bool(m.segmenter != nil); m.segmenter != nil {
		m.segmenter.encode(w)
	}
	if w.Bool(m.corrector != nil); m.corrector != nil {
		m.corrector.encode(w)
	}
}

// Decode reads what Encode wrote, and reports bad data through r.
func Decode(r *wire.Reader) *Model {
	m := &Model{}
	if r.Bool() {
		m.segmenter = decodeSegmenter(r)
	}
	if r.Bool() {
		m.corrector = decodeCorrector(r)
	}
	return m
}
