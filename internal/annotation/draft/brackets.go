package draft

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Chain returns the place in Constituents of the phrases over exactly the span, outermost first, and their number.
func (d Draft) Chain(s Span) (first, count int) {
	first, _ = slices.BinarySearchFunc(d.Constituents, s, Bracket.Compare)
	for first+count < len(d.Constituents) && d.Constituents[first+count].Span == s {
		count++
	}
	return first, count
}

// Index returns the place of a phrase in Constituents, or -1.
func (d Draft) Index(p Phrase) int {
	first, count := d.Chain(p.Span)
	for i := first; i < first+count; i++ {
		if d.Constituents[i].Label == p.Label {
			return i
		}
	}
	return -1
}

// Lacking returns the phrases of d that other does not have.
func (d Draft) Lacking(other Draft) []Phrase {
	var phrases []Phrase
	for _, b := range d.Constituents {
		if other.Index(b.Phrase) < 0 {
			phrases = append(phrases, b.Phrase)
		}
	}
	return phrases
}

// sameCategory reports whether two phrases differ at most in their function tags.
func sameCategory(a, b Phrase) bool {
	return a.Span == b.Span && tree.Category(a.Label) == tree.Category(b.Label)
}

// redundant reports whether one of two brackets would only make an X-over-X unary of the other.
func redundant(a, b Bracket) bool {
	return sameCategory(a.Phrase, b.Phrase) && !a.anchored && !b.anchored
}

// insert adds a bracket under depth others of the same span. What crosses it goes, and so does what it makes redundant.
func (d *Draft) insert(added Bracket, depth int) {
	d.drop(func(b Bracket) bool { return b.Crosses(added.Span) || redundant(b, added) })
	first, count := d.Chain(added.Span)
	d.Constituents = slices.Insert(d.Constituents, first+min(depth, count), added)
}

func (d *Draft) drop(unwanted func(Bracket) bool) {
	d.Constituents = slices.DeleteFunc(d.Constituents, unwanted)
}

// normalise restores the order after spans have changed. It drops phrases with no words, and redundant ones.
func (d *Draft) normalise() {
	d.drop(func(b Bracket) bool { return b.Start >= b.End })
	slices.SortStableFunc(d.Constituents, byOpening)
	d.Constituents = slices.CompactFunc(d.Constituents, redundant)
}
