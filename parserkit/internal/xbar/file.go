package xbar

import (
	"fmt"
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// MaxSymbols is the most symbols that a scheme may have. Real treebanks need a few hundred.
const MaxSymbols = 4096

// Check returns an error if a file could not hold the scheme.
func (s *Scheme) Check() error {
	labels := slices.Clone(s.Functions[1:])
	for _, label := range s.Symbols {
		labels = append(labels, label.Name)
	}
	for _, label := range labels {
		if label == "" || !writable(label) {
			return fmt.Errorf("the label %q is empty, or holds a space or a round bracket", label)
		}
	}
	if count := max(len(s.Symbols), len(s.Functions)); count > MaxSymbols {
		return fmt.Errorf("the trees have %d different labels, and a grammar holds %d: check that tags and words are not swapped",
			count, MaxSymbols)
	}
	return nil
}

func writable(label string) bool { return tree.Escape(label) == label }

// Encode writes the scheme.
func (s *Scheme) Encode(w *wire.Writer) {
	w.Int(len(s.Symbols))
	for _, label := range s.Symbols {
		w.Text(label.Name)
		w.Int(int(label.Kind))
	}
	w.Int(len(s.Chains))
	for _, chain := range s.Chains {
		w.Int(len(chain))
		for _, symbol := range chain {
			w.Int(int(symbol))
		}
	}
	w.Int(len(s.Rules))
	for _, rule := range s.Rules {
		w.Int(int(rule.Parent))
		w.Int(int(rule.Left))
		w.Int(int(rule.Right) + 1)
		w.Int(int(rule.Chain))
	}
	w.Int(len(s.Functions))
	for _, function := range s.Functions {
		w.Text(function)
	}
	w.Int(len(s.Words))
	for _, word := range s.Words {
		w.Text(word.Form)
	}
	w.Int(len(s.Entries))
	for _, entry := range s.Entries {
		w.Int(int(entry.Word))
		w.Int(int(entry.Tag))
		w.Int(int(entry.Count))
	}
}

// Decode reads a scheme. The result is only usable if r has no error.
func Decode(r *wire.Reader) *Scheme {
	symbols := r.Below(MaxSymbols + 1)
	s := NewScheme(r.Text())
	r.Below(int(Phrase) + 1)
	for i := 1; i < symbols; i++ {
		label := Label{r.Text(), Kind(r.Below(int(Tag) + 1))}
		if label.Name == "" || !writable(label.Name) || int(s.addSymbol(label)) != i {
			r.Fail("a label is repeated or cannot be written in a tree")
			return s
		}
	}
	s.decodeChains(r)
	s.decodeRules(r)
	for i := range r.Below(MaxSymbols + 1) {
		if function := r.Text(); !writable(function) || int(s.addFunction(function)) != i {
			r.Fail("a function tag is repeated or cannot be written in a tree")
		}
	}
	s.decodeVocabulary(r)
	if len(s.Entries) == 0 {
		r.Fail("there are no words")
	}
	return s
}

func (s *Scheme) decodeChains(r *wire.Reader) {
	for i := range r.Count() {
		chain := make(Chain, r.Count())
		for j := range chain {
			chain[j] = Symbol(r.Below(len(s.Symbols)))
			if kind := s.Symbols[chain[j]].Kind; kind == Tag || kind == Partial && len(chain) > 1 {
				r.Fail("a chain holds a symbol of the wrong kind")
			}
		}
		if int(s.addChain(chain)) != i {
			r.Fail("a chain is repeated")
			return
		}
	}
}

func (s *Scheme) decodeRules(r *wire.Reader) {
	symbols := len(s.Symbols)
	for i := range r.Count() {
		rule := Rule{Symbol(r.Below(symbols)), Symbol(r.Below(symbols)), Symbol(r.Below(symbols+1) - 1), int32(r.Below(len(s.Chains)))}
		if int(s.addRule(rule)) != i || s.Symbols[rule.Parent].Kind == Tag {
			r.Fail("a rule is repeated or rewrites a tag")
			return
		}
	}
}

func (s *Scheme) decodeVocabulary(r *wire.Reader) {
	words := r.Count()
	s.wordIndex, s.Words = make(map[string]int32, words), make([]Word, 0, words)
	for i := range words {
		if int(s.addWord(r.Text())) != i {
			r.Fail("a word is repeated")
			return
		}
	}
	for i := range r.Count() {
		word, tag, count := r.Below(words), Symbol(r.Below(len(s.Symbols))), r.Below(math.MaxInt32)
		if r.Err() != nil || s.Symbols[tag].Kind != Tag || int(s.addEntry(int32(word), tag, int32(count))) != i {
			r.Fail("a word's tag is repeated or is no tag")
			return
		}
	}
}

// Clone returns a copy that can grow without changing s.
func (s *Scheme) Clone() *Scheme {
	var w wire.Writer
	s.Encode(&w)
	return Decode(wire.NewReader(w.Bytes))
}
