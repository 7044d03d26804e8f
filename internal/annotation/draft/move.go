package draft

import (
	"errors"
	"slices"
)

// move gives the selection a new parent. The words keep their order, so it is the phrases around it that shrink and grow.
// The selection's own phrases start at index own.
func (d *Draft) move(s Span, own, parent int) error {
	if parent < -1 || parent >= len(d.Constituents) {
		return errors.New("the new parent is not a constituent")
	}
	if slices.ContainsFunc(d.Constituents, func(b Bracket) bool { return b.Crosses(s) }) {
		return errors.New("only whole phrases and words can move: the selection cuts through a phrase")
	}
	target := d.whole()
	if parent >= 0 {
		target = d.Constituents[parent].Span
	}
	if above := parent < own && target.Holds(s); !above && target.End != s.Start && target.Start != s.End {
		return errors.New("the new parent must be above the selection or next to it, since words keep their order")
	}
	before := Draft{Constituents: slices.Clone(d.Constituents)}
	for i := range d.Constituents {
		b := &d.Constituents[i]
		switch {
		case i <= parent && b.Holds(target):
			b.Start, b.End = min(b.Start, s.Start), max(b.End, s.End)
		case i >= own || !b.Holds(s):
		case b.Start == s.Start:
			b.Start = s.End
		case b.End == s.End:
			b.End = s.Start
		default:
			return errors.New("only what is at the edge of a phrase can leave it, since words keep their order")
		}
		b.resized = b.Span != before.Constituents[i].Span
	}
	if parent >= 0 {
		d.require(d.Constituents[parent].Phrase)
	}
	if own < len(d.Constituents) && before.Constituents[own].Span == s {
		d.require(d.Constituents[own].Phrase)
	}
	d.normalise()
	d.pinDifferences(before)
	return nil
}
