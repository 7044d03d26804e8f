package xbar

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Tree is a left-binarised tree, seen in two ways. Spans and Steps put children before parents.
type Tree struct {
	Forms []string
	// Tags has a symbol for each form.
	Tags []Symbol
	// Spans is what the span model learns: 2n-1 spans for n words.
	Spans []Span
	// Steps is what a grammar learns: the derivation.
	Steps []Step
	// Phrases has the function tags of every phrase, which the grammars never see.
	Phrases []TaggedPhrase
}

// TaggedPhrase is a phrase with its index into Scheme.Functions.
type TaggedPhrase struct {
	Start, End, Function int32
	Symbol               Symbol
}

// CountWords returns the number of words in the trees.
func CountWords(trees []Tree) int {
	words := 0
	for i := range trees {
		words += len(trees[i].Forms)
	}
	return words
}

// Span is the words from Start up to End, and the chain over them.
type Span struct {
	Start, End, Chain int32
	// Weight is one in a treebank. A parser's opinion has rival spans, each with its probability.
	Weight float32
}

// Step applies a Rule to the results of the steps Left and Right, or emits an Entry.
// The fields that it does not use are None.
type Step struct {
	Symbol                   Symbol
	Rule, Entry, Left, Right int32
}

// Add binarises a cleaned tree under the root, counts its words, and admits whatever is new in it.
func (s *Scheme) Add(t *tree.Tree) Tree {
	b := binariser{scheme: s}
	var top int32
	if len(t.Children) == 1 {
		top = b.node(t.Children[0])
	} else {
		top = b.phrase(Chain{s.addSymbol(Label{s.Symbols[Root].Name, Partial})}, t.Children)
	}
	b.apply(Root, top, None, EmptyChain)
	return b.Tree
}

// AddAll adds each tree in turn.
func (s *Scheme) AddAll(trees []*tree.Tree) []Tree {
	added := make([]Tree, len(trees))
	for i, t := range trees {
		added[i] = s.Add(t)
	}
	return added
}

// View binarises a tree for the span model alone, and leaves the scheme as it is.
// It reports false if the tree has a label or a chain that the scheme lacks.
func (s *Scheme) View(t *tree.Tree) (Tree, bool) {
	own := NewScheme(s.Symbols[Root].Name)
	view, known := own.Add(t), true
	symbol := func(x Symbol) Symbol {
		x = s.Symbol(own.Symbols[x])
		known = known && x != None
		return x
	}
	view.Steps = nil
	for i, tag := range view.Tags {
		view.Tags[i] = symbol(tag)
	}
	for i, span := range view.Spans {
		var chain Chain
		for _, x := range own.Chains[span.Chain] {
			chain = append(chain, symbol(x))
		}
		index, ok := s.chainIndex[chain.key()]
		view.Spans[i].Chain, known = index, known && ok
	}
	for i, phrase := range view.Phrases {
		function := slices.Index(s.Functions, own.Functions[phrase.Function])
		view.Phrases[i].Symbol, view.Phrases[i].Function, known = symbol(phrase.Symbol), int32(function), known && function != None
	}
	return view, known
}

type binariser struct {
	Tree
	scheme *Scheme
}

func (b *binariser) node(t *tree.Tree) int32 {
	var chain Chain
	start, firstPhrase := int32(len(b.Forms)), len(b.Phrases)
	defer func() {
		for i := range chain {
			b.Phrases[firstPhrase+i].End = int32(len(b.Forms))
		}
	}()
	for ; !t.IsLeaf(); t = t.Children[0] {
		category := tree.Category(t.Label)
		symbol := b.scheme.addSymbol(Label{category, Phrase})
		chain = append(chain, symbol)
		b.Phrases = append(b.Phrases, TaggedPhrase{Start: start, Function: b.scheme.addFunction(t.Label[len(category):]), Symbol: symbol})
		if len(t.Children) > 1 {
			return b.phrase(chain, t.Children)
		}
	}
	form, tag := wordform.Normalise(t.Word), b.scheme.addSymbol(Label{t.Label, Tag})
	b.Forms, b.Tags = append(b.Forms, form), append(b.Tags, tag)
	b.Steps = append(b.Steps, Step{tag, None, b.scheme.addEntry(b.scheme.addWord(form), tag, 1), None, None})
	return b.close(start, chain, len(chain) > 0)
}

func (b *binariser) phrase(chain Chain, children []*tree.Tree) int32 {
	start, bottom, last := int32(len(b.Forms)), chain[len(chain)-1], len(children)-1
	left := b.node(children[0])
	for _, child := range children[1:last] {
		partial := b.scheme.addSymbol(Label{b.scheme.Symbols[bottom].Name, Partial})
		b.apply(partial, left, b.node(child), EmptyChain)
		left = b.close(start, Chain{partial}, false)
	}
	b.apply(bottom, left, b.node(children[last]), EmptyChain)
	return b.close(start, chain, len(chain) > 1)
}

// close records the span that the last step completed, and returns the step at its top.
func (b *binariser) close(start int32, chain Chain, unary bool) int32 {
	index := b.scheme.addChain(chain)
	b.Spans = append(b.Spans, Span{start, int32(len(b.Forms)), index, 1})
	if unary {
		b.apply(chain[0], int32(len(b.Steps)-1), None, index)
	}
	return int32(len(b.Steps) - 1)
}

func (b *binariser) apply(parent Symbol, left, right, chain int32) {
	rule := Rule{parent, b.Steps[left].Symbol, None, chain}
	if right != None {
		rule.Right = b.Steps[right].Symbol
	}
	b.Steps = append(b.Steps, Step{parent, b.scheme.addRule(rule), None, left, right})
}
