package draft

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Empty is a subtree with no words: an empty element, or a note such as an ID node. See [tree.Empty].
type Empty struct {
	Tree     string `json:"tree"`
	Position int    `json:"position"`
	Parent   int    `json:"parent"`
	// Former is the parent that an edit took it from, and to which the opposite edit returns it. The root has no label.
	Former Phrase `json:"former,omitzero"`
}

func (s Span) touches(position int) bool { return s.Start <= position && position <= s.End }

func (s Span) surrounds(position int) bool { return s.Start < position && position < s.End }

func (d Draft) validateEmpty() error {
	for i, e := range d.Empty {
		inside := e.Parent >= -1 && e.Parent < len(d.Constituents) && d.phrase(e.Parent).touches(e.Position)
		outside := e.Parent < -1 && e.Parent >= -len(d.Outer) && (e.Position == 0 || e.Position == len(d.Tokens))
		if !inside && !outside {
			return fmt.Errorf("empty element %d is not within its parent", i+1)
		}
	}
	return nil
}

// phrase returns a constituent, or the root for an index below 0.
func (d Draft) phrase(i int) Phrase {
	if i < 0 {
		return Phrase{Span: d.whole()}
	}
	return d.Constituents[i].Phrase
}

// parentOf returns the index of a constituent's parent, or -1.
func (d Draft) parentOf(i int) int {
	parent := i - 1
	for parent >= 0 && !d.Constituents[parent].Holds(d.Constituents[i].Span) {
		parent--
	}
	return parent
}

// withOrigins returns a copy whose brackets know where they were, and whether they are anchored.
func (d Draft) withOrigins() Draft {
	d.Constituents = slices.Clone(d.Constituents)
	for i := range d.Constituents {
		b := &d.Constituents[i]
		first, count := d.Chain(b.Span)
		b.origin, b.resized, b.anchored = i+1, false, indexSuffix(b.Label) != ""
		for other := first; other < first+count; other++ {
			b.anchored = b.anchored || other != i && sameCategory(b.Phrase, d.phrase(other))
		}
	}
	for _, e := range d.Empty {
		if e.Parent >= 0 {
			d.Constituents[e.Parent].anchored = true
		}
	}
	return d
}

// placeEmpty finds each empty element's parent once the constituents have changed, and warns of those that have another.
// Their place among the words never changes.
func (d *Draft) placeEmpty(before Draft) {
	d.Empty = slices.Clone(d.Empty)
	for i, old := range before.Empty {
		e := &d.Empty[i]
		if old.Parent < -1 {
			continue
		}
		e.Parent = d.survivor(before, old.Parent, e.Position)
		if at := d.formerParent(*e, before.phrase(old.Parent).surrounds(old.Position)); at >= -1 {
			e.Parent = at
		}
		for inner := e.Parent + 1; inner < len(d.Constituents); inner++ {
			if d.Constituents[inner].surrounds(e.Position) {
				e.Parent = inner
			}
		}
		switch parent := d.phrase(e.Parent); {
		case e.Parent < 0 && old.Parent < 0, e.Parent >= 0 && d.Constituents[e.Parent].origin == old.Parent+1 && old.Parent >= 0:
		case parent == e.Former:
			e.Former = Phrase{}
		default:
			e.Former = cmp.Or(e.Former, before.phrase(old.Parent))
			d.warn("%.60s was in %s, and is now in %s",
				e.Tree, cmp.Or(before.phrase(old.Parent).Label, "the root"), cmp.Or(parent.Label, "the root"))
		}
	}
}

// survivor returns what has become of a constituent, or else of its nearest ancestor, if that still reaches the position.
func (d Draft) survivor(before Draft, i, position int) int {
	for ; i >= 0; i = before.parentOf(i) {
		if at := slices.IndexFunc(d.Constituents, func(b Bracket) bool { return b.origin == i+1 }); at >= 0 && d.phrase(at).touches(position) {
			return at
		}
	}
	return -1
}

// formerParent returns the index of the parent that an empty element can return to, or -2.
// Unless it was enclosed by another phrase, that is only a bracket that this edit has made or changed.
func (d Draft) formerParent(e Empty, enclosed bool) int {
	if e.Former == d.phrase(-1) && enclosed {
		return -1
	}
	at := slices.IndexFunc(d.Constituents, func(b Bracket) bool { return b.Phrase == e.Former && (b.origin == 0 || b.resized) })
	if at < 0 && enclosed && e.Former.Label != "" {
		first, count := d.Chain(e.Former.Span)
		if count > 0 && d.phrase(first+count-1) == e.Former {
			at = first + count - 1
		}
	}
	if at < 0 || !e.Former.touches(e.Position) {
		return -2
	}
	return at
}

// The arguments are those of fmt.Sprintf.
func (d *Draft) warn(format string, args ...any) {
	d.Changes.Warnings = append(d.Changes.Warnings, fmt.Sprintf(format, args...))
}

// keepsWords reports whether the tree is read back with the draft's tokens as its words. Whether a star or a nought is
// a word or a trace depends on its tag, and on the style of the rest of the tree.
func (d Draft) keepsWords() bool {
	f, err := tree.ParseFull(d.Tree)
	return err == nil && len(f.Words) == len(d.Tokens)
}
