package draft

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Kind is what an edit does.
type Kind string

// The kinds of edit. Each names the fields of Edit that it needs.
const (
	// Relabel gives the selected phrase or word the Label.
	Relabel Kind = "relabel"
	// Wrap puts a phrase with the Label directly above the selection. Phrases that cross it go.
	Wrap Kind = "wrap"
	// Remove takes the selected phrase's bracket away, and keeps its children.
	Remove Kind = "remove"
	// Replace puts the phrase With in place of the selected one.
	Replace Kind = "replace"
	// Move makes the selection a child of the constituent at index Parent, or of the root if that is -1.
	Move Kind = "move"
	// Split cuts the selected word in two after Offset code points.
	Split Kind = "split"
	// Join makes one word of the selected ones.
	Join Kind = "join"
	// Rewrite takes the bracketed Tree exactly as it is.
	Rewrite Kind = "rewrite"
	// Confirm pins the selected phrase or word's tag as it is, and Release lets go of that pin.
	Confirm Kind = "confirm"
	Release Kind = "release"
	// Reset lets go of all pins.
	Reset Kind = "reset"
	// Refresh changes nothing itself. It brings in what a new grammar has to say.
	Refresh Kind = "refresh"
)

// Edit is one step of a correction.
type Edit struct {
	Kind Kind `json:"kind"`
	// Span and Depth are the selection. Depth counts the phrases with the same span that are above it,
	// so with all of them above, the selection is the words themselves.
	Span
	Depth int `json:"depth"`

	Label  string `json:"label"`
	With   Phrase `json:"with"`
	Parent int    `json:"parent"`
	Offset int    `json:"offset"`
	Tree   string `json:"tree"`
}

// Apply returns the draft with just that edit made and pinned. The result is always a tree. Only a Rewrite can add
// or drop an empty element, or take an index from what is coindexed.
func (d Draft) Apply(e Edit) (Draft, error) {
	if err := d.validate(); err != nil {
		return Draft{}, err
	}
	before := d.withTree()
	d = d.withOrigins()
	d.Tokens, d.Constraints, d.Empty = slices.Clone(d.Tokens), slices.Clone(d.Constraints), slices.Clone(d.Empty)
	d.Alternatives, d.Changes = slices.Clone(d.Alternatives), Changes{}
	if err := d.apply(e); err != nil {
		return Draft{}, err
	}
	if e.Kind != Rewrite {
		d.normalise()
		d.placeEmpty(before)
	}
	for _, orphan := range d.orphans(before) {
		if e.Kind != Rewrite {
			return Draft{}, fmt.Errorf("it would orphan %s: first move the index, or take it away, in the bracketed text", orphan)
		}
		d.warn("this orphans %s", orphan)
	}
	// The latest edit wins. And with the tree as their witness, the pins that are left cannot contradict each other.
	d.Constraints = slices.DeleteFunc(d.Constraints, func(pin Pin) bool { return !d.meets(pin) })
	d.markPinned()
	if d = d.withTree(); !d.keepsWords() && before.keepsWords() {
		return Draft{}, errors.New("it would turn a word into a trace, or a trace into a word")
	}
	return d, nil
}

func (d *Draft) apply(e Edit) error {
	switch e.Kind {
	case Rewrite:
		return d.rewrite(e.Tree)
	case Reset:
		d.Constraints = nil
		for i := range d.Tokens {
			d.Tokens[i].Pinned = false
		}
		return nil
	case Refresh:
		return nil
	case Relabel, Wrap, Remove, Replace, Move, Split, Join, Confirm, Release:
		return d.applyToSelection(e)
	}
	return fmt.Errorf("unknown kind of edit %q", e.Kind)
}

func (d *Draft) applyToSelection(e Edit) error {
	first, count := d.Chain(e.Span)
	switch {
	case !d.isSpan(e.Span) || e.Depth < 0:
		return fmt.Errorf("[%d,%d) at depth %d is not a part of the %d tokens", e.Start, e.End, e.Depth, len(d.Tokens))
	case e.Kind == Wrap:
		return d.wrap(Phrase{e.Label, e.Span}, e.Depth)
	case e.Kind == Move:
		return d.move(e.Span, first+min(e.Depth, count), e.Parent)
	case e.Kind == Split:
		return d.split(e.Span, e.Offset)
	case e.Kind == Join:
		return d.join(e.Span)
	case e.Depth < count:
		return d.applyToPhrase(e, first+e.Depth)
	case e.Kind == Remove || e.Kind == Replace:
		return errors.New("select a phrase: words have no bracket of their own")
	case e.End-e.Start > 1:
		return errors.New("select one phrase or one word")
	}
	return d.applyToWord(e, &d.Tokens[e.Start])
}

func (d *Draft) applyToPhrase(e Edit, at int) error {
	b := d.Constituents[at]
	old := b.Phrase
	switch e.Kind {
	case Confirm:
		d.require(old)
		return nil
	case Release:
		d.Constraints = slices.DeleteFunc(d.Constraints, func(pin Pin) bool { return pin == Pin{Phrase: old} })
		return nil
	case Relabel:
		e.With = Phrase{e.Label, e.Span}
	}
	d.Constituents = slices.Delete(d.Constituents, at, at+1)
	if e.Kind == Remove {
		d.forbid(old)
		return nil
	}
	return d.replace(b, e.With, e.Depth)
}

func (d *Draft) replace(old Bracket, with Phrase, depth int) error {
	if !d.isSpan(with.Span) {
		return fmt.Errorf("[%d,%d) is not a part of the %d tokens", with.Start, with.End, len(d.Tokens))
	}
	if err := checkLabel(with.Label); err != nil {
		return err
	}
	// The parser's alternatives are bare categories, so one that only moves a phrase's end leaves it its function tags.
	if old.Span != with.Span && with.Label == tree.Category(old.Label) {
		with.Label = old.Label
	}
	with.Label = withIndicesOf(old.Label, with.Label)
	// A phrase that shrinks to its child's span stays above it, and one that grows to its parent's stays below.
	switch {
	case !old.Holds(with.Span):
		depth = math.MaxInt
	case old.Span != with.Span:
		depth = 0
	}
	d.insert(Bracket{with, 1, old.origin, old.Span != with.Span, old.anchored}, depth)
	d.require(with)
	// A phrase on another span may be right as well, so the parser is free to bring the old one back.
	if old.Span == with.Span {
		d.forbid(old.Phrase)
	}
	return nil
}

func (d *Draft) applyToWord(e Edit, token *Token) error {
	if e.Kind == Relabel {
		if err := checkTag(e.Label); err != nil {
			return err
		}
		token.Tag = withIndicesOf(token.Tag, e.Label)
	}
	token.Pinned = e.Kind != Release
	return nil
}

func (d *Draft) wrap(p Phrase, depth int) error {
	if err := checkLabel(p.Label); err != nil {
		return err
	}
	wasParent := slices.ContainsFunc(d.Empty, func(e Empty) bool { return e.Former == p })
	d.insert(Bracket{Phrase: p, Confidence: 1, anchored: wasParent}, depth)
	// Whoever wraps a phrase, and does not relabel it, wants both.
	first, count := d.Chain(p.Span)
	for _, b := range d.Constituents[first : first+count] {
		d.require(b.Phrase)
	}
	return nil
}

func checkLabel(label string) error {
	return checkName("label", label, &tree.Tree{Label: label, Children: []*tree.Tree{{Label: "X", Word: "x"}}})
}

func checkTag(tag string) error { return checkName("tag", tag, &tree.Tree{Label: tag, Word: "x"}) }

// checkName refuses a name that would not be read back as a phrase or a word.
func checkName(what, name string, node *tree.Tree) error {
	if name == "" || tree.Escape(name) != name {
		return fmt.Errorf("the %s %q is empty, or holds a space or a round bracket", what, name)
	}
	probe := &tree.Tree{Label: tree.Root, Children: []*tree.Tree{node}}
	if cleaned := tree.Clean(probe); name == tree.Root || cleaned == nil || len(cleaned.Spans()) != len(probe.Spans()) {
		return fmt.Errorf("%s cannot be a %s: treebanks keep it for the root, a trace or a note", name, what)
	}
	return nil
}
