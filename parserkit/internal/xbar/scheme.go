// Package xbar binarises trees, and numbers the symbols, rules and words that they use.
//
// Trees are binarised to the left with no history, which gives the X-bar grammar of Petrov and others (2006), section 2.1.
// The unary rules over a span are one [Chain]. A [Tree] is the result twice over: as spans, for a span model, and as a
// derivation, for a grammar. All parts share one [Scheme], so they agree on what a span is. Scheme.Add grows it, on one
// goroutine; after training it is only read, and adaptation grows a clone.
package xbar

import "slices"

// Symbol is an index into Scheme.Symbols.
type Symbol int32

// Root is the symbol above every tree.
const Root Symbol = 0

// None stands for an absent symbol, rule, entry or node.
const None = -1

// Kind tells apart symbols that share a name.
type Kind uint8

// A Partial symbol covers the first children of a phrase with more than two.
const (
	Phrase Kind = iota
	Partial
	Tag
)

// Label is what a Symbol stands for.
type Label struct {
	Name string
	Kind Kind
}

// Chain is the symbols over one span, from the top down, without the tag.
type Chain []Symbol

// EmptyChain is the index of the chain over a word that is no phrase by itself,
// and RootChain that of the chain over several children of the root.
const (
	EmptyChain = iota
	RootChain
)

// Rule is a binary rule, or a unary one if Right is None. A unary rule spells out a whole Chain,
// from Parent down to Left, so a span never needs more than one.
type Rule struct {
	Parent, Left, Right Symbol
	Chain               int32
}

// Scheme only ever grows, so every index stays valid in a scheme that was adapted from it.
type Scheme struct {
	Symbols []Label
	// Tags lists the symbols of kind Tag.
	Tags   []Symbol
	Chains []Chain
	// PartialChains lists the chains that are one partial symbol.
	PartialChains []int32
	Rules         []Rule
	// Functions lists what may follow a phrase's category, such as "-SBJ". The first is "".
	Functions []string
	Vocabulary

	symbolIndex map[Label]Symbol
	chainIndex  map[string]int32
	ruleIndex   map[Rule]int32
}

// NewScheme returns a scheme that knows only the root and the empty chain.
func NewScheme(root string) *Scheme {
	s := &Scheme{symbolIndex: map[Label]Symbol{}, chainIndex: map[string]int32{}, ruleIndex: map[Rule]int32{}}
	s.wordIndex = map[string]int32{}
	s.addSymbol(Label{root, Phrase})
	s.addChain(nil)
	// Any words can hang from the root, so even a scheme of one-word trees can cover a sentence.
	s.addChain(Chain{s.addSymbol(Label{root, Partial})})
	s.addFunction("")
	return s
}

// Symbol returns the symbol with that label, or None.
func (s *Scheme) Symbol(label Label) Symbol {
	if symbol, ok := s.symbolIndex[label]; ok {
		return symbol
	}
	return None
}

// RuleIndex returns the rule's place in Rules, or None.
func (s *Scheme) RuleIndex(rule Rule) int32 {
	if index, ok := s.ruleIndex[rule]; ok {
		return index
	}
	return None
}

// Name returns the symbol as people write it, with "@" before a partial one.
func (s *Scheme) Name(symbol Symbol) string {
	if s.Symbols[symbol].Kind == Partial {
		return "@" + s.Symbols[symbol].Name
	}
	return s.Symbols[symbol].Name
}

// Phrases returns the symbols of a chain that show in a tree.
func (s *Scheme) Phrases(chain int32) Chain {
	if c := s.Chains[chain]; len(c) > 0 && s.Symbols[c[0]].Kind == Phrase {
		return c
	}
	return nil
}

// Fits reports whether binarisation could ever put the two symbols under the parent.
func (s *Scheme) Fits(parent, left, right Symbol) bool {
	return s.Symbols[right].Kind != Partial &&
		(s.Symbols[left].Kind != Partial || s.Symbols[left].Name == s.Symbols[parent].Name)
}

func (s *Scheme) addSymbol(label Label) Symbol {
	symbol, ok := s.symbolIndex[label]
	if !ok {
		symbol = Symbol(len(s.Symbols))
		s.symbolIndex[label], s.Symbols = symbol, append(s.Symbols, label)
		if label.Kind == Tag {
			s.Tags = append(s.Tags, symbol)
		}
	}
	return symbol
}

func (c Chain) key() string {
	key := make([]byte, 0, 2*len(c))
	for _, symbol := range c {
		key = append(key, byte(symbol), byte(symbol>>8))
	}
	return string(key)
}

func (s *Scheme) addChain(chain Chain) int32 {
	index, ok := s.chainIndex[chain.key()]
	if !ok {
		index = int32(len(s.Chains))
		s.chainIndex[chain.key()], s.Chains = index, append(s.Chains, slices.Clone(chain))
		if len(chain) == 1 && s.Symbols[chain[0]].Kind == Partial {
			s.PartialChains = append(s.PartialChains, index)
		}
	}
	return index
}

func (s *Scheme) addRule(rule Rule) int32 {
	index, ok := s.ruleIndex[rule]
	if !ok {
		index = int32(len(s.Rules))
		s.ruleIndex[rule], s.Rules = index, append(s.Rules, rule)
	}
	return index
}

func (s *Scheme) addFunction(function string) int32 {
	if !slices.Contains(s.Functions, function) {
		s.Functions = append(s.Functions, function)
	}
	return int32(slices.Index(s.Functions, function))
}
