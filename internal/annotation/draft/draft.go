// Package draft is a tree that a person is correcting. It applies their edits, turns each into pins, and lets the parser
// mend the rest under those pins. The review page and the benchmark of it both edit through this package alone.
package draft

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit"
)

// mostBrackets bounds each list of a draft, since checking them takes quadratic time.
const mostBrackets = 4 * parserkit.DefaultMaxWords

// Draft has the field names of a tree record, so that one of those is a draft with no pins.
type Draft struct {
	Tokens []Token `json:"tokens"`
	// Constituents has parents first.
	Constituents []Bracket `json:"constituents"`
	Alternatives []Bracket `json:"alternatives"`
	// Constraints are the pins on phrases. The tree meets them all.
	Constraints []Pin `json:"constraints"`
	// Empty has the empty elements and notes, from left to right. The parser never sees them.
	Empty []Empty `json:"empty,omitempty"`
	// Outer has the labels of the brackets around the tree. Nil stands for one ROOT.
	Outer []string `json:"outer,omitzero"`
	// Verbatim writes the no-break and other such spaces in words as they are.
	Verbatim bool `json:"verbatim,omitempty"`
	// Tree is all of the above in bracketed form. It is written, and never read.
	Tree       string  `json:"tree"`
	Confidence float64 `json:"confidence"`
	Fallback   bool    `json:"fallback"`
	Grammar    string  `json:"grammar"`
	// Changes is what the parser did after the last edit, beyond the edit itself.
	Changes Changes `json:"changes"`
}

// Token is a tagged word.
type Token struct {
	Text string `json:"text"`
	ScoredTag
	Alternatives []ScoredTag `json:"alternatives,omitempty"`
	Pinned       bool        `json:"pinned,omitempty"`
}

// ScoredTag is a tag with the probability that it is right.
type ScoredTag struct {
	Tag        string  `json:"tag"`
	Confidence float64 `json:"confidence"`
}

// Span is the tokens from Start up to, but not including, End.
type Span struct {
	Start int `json:"start"`
	End   int `json:"end"`
}

// Phrase is a labelled span.
type Phrase struct {
	Label string `json:"label"`
	Span
}

// Bracket is a phrase with the probability that it is right.
type Bracket struct {
	Phrase
	Confidence float64 `json:"confidence"`

	// origin is one more than its index before the edit, and 0 if it is new. resized is true if the edit moved its ends.
	origin  int
	resized bool
	// anchored is true if it holds what the parser does not know of: an index, an empty element, or an X-over-X unary.
	// Only a person takes such a bracket away.
	anchored bool
}

// Changes lists the phrases that came and went, and the tokens whose tag changed.
type Changes struct {
	Added    []Phrase `json:"added,omitempty"`
	Removed  []Phrase `json:"removed,omitempty"`
	Retagged []int    `json:"retagged,omitempty"`
	// HeldBack has the phrases that the parser would have added too, had the annotator not passed their place.
	HeldBack []Phrase `json:"held_back,omitempty"`
	// Warnings say what the edit itself did to empty elements and indices.
	Warnings []string `json:"warnings,omitempty"`
}

// Holds reports whether other is within s, or the same.
func (s Span) Holds(other Span) bool { return s.Start <= other.Start && other.End <= s.End }

// Crosses reports whether no tree can have both spans.
func (s Span) Crosses(other Span) bool {
	return s.Start < other.End && other.Start < s.End && !s.Holds(other) && !other.Holds(s)
}

// Compare orders spans as their brackets open.
func (s Span) Compare(other Span) int {
	return cmp.Or(cmp.Compare(s.Start, other.Start), cmp.Compare(other.End, s.End))
}

// FromResult returns the draft of a parse.
func FromResult(r parserkit.Result, grammar string) Draft {
	d := Draft{
		Constituents: brackets(r.Constituents), Alternatives: brackets(r.Alternatives),
		Confidence: r.Confidence, Fallback: r.Fallback, Grammar: grammar,
	}
	for i, word := range r.Tree.Words() {
		token := Token{Text: word, ScoredTag: ScoredTag{r.Tags[i].Label, r.Tags[i].Confidence}}
		for _, other := range r.Tags[i].Alternatives {
			token.Alternatives = append(token.Alternatives, ScoredTag{other.Label, other.Confidence})
		}
		d.Tokens = append(d.Tokens, token)
	}
	return d.withTree()
}

func brackets(constituents []parserkit.Constituent) []Bracket {
	list := make([]Bracket, len(constituents))
	for i, c := range constituents {
		list[i] = Bracket{Phrase: Phrase{c.Label, Span{c.Start, c.End}}, Confidence: c.Confidence}
	}
	return list
}

func (d Draft) whole() Span { return Span{0, len(d.Tokens)} }

func (d Draft) isSpan(s Span) bool { return s.Start < s.End && d.whole().Holds(s) }

// validate checks a draft that comes from outside.
func (d Draft) validate() error {
	switch {
	case len(d.Tokens)+len(d.Empty) == 0 || len(d.Tokens) > parserkit.DefaultMaxWords:
		return fmt.Errorf("the draft has %d tokens: it must have from 1 to %d", len(d.Tokens), parserkit.DefaultMaxWords)
	case max(len(d.Constituents), len(d.Constraints), len(d.Alternatives), len(d.Empty), len(d.Outer)) > mostBrackets:
		return fmt.Errorf("the draft has more than %d constituents, constraints, alternatives or empty elements", mostBrackets)
	}
	all := parserkit.Sentence{}
	for i, token := range d.Tokens {
		if token.Tag == "" {
			return fmt.Errorf("token %d has no tag", i+1)
		}
		all.Words, all.Tags = append(all.Words, token.Text), append(all.Tags, token.Tag)
	}
	for i, b := range d.Constituents {
		if b.Label == "" {
			return fmt.Errorf("constituent %d has no label", i+1)
		}
		all.Constraints = append(all.Constraints, Pin{Phrase: b.Phrase}.constraint())
	}
	if !slices.IsSortedFunc(d.Constituents, byOpening) {
		return errors.New("the constituents must be in the order in which their brackets open")
	}
	for _, pin := range d.Constraints {
		all.Constraints = append(all.Constraints, pin.constraint())
	}
	return cmp.Or(all.Validate(), d.validateEmpty())
}

func byOpening(a, b Bracket) int { return a.Compare(b.Span) }
