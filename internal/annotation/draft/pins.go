package draft

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit"
)

// Pin asks for a phrase, or with Forbid for its absence. One that forbids and has no label is for any phrase on its span.
type Pin struct {
	Phrase
	Forbid bool `json:"forbid"`
}

func (p Pin) constraint() parserkit.Constraint {
	return parserkit.Constraint{Start: p.Start, End: p.End, Label: p.Label, Forbid: p.Forbid}
}

func (p Pin) rulesOut(b Bracket) bool {
	if p.Forbid {
		return b.Span == p.Span && (p.Label == "" || sameCategory(b.Phrase, p.Phrase))
	}
	return b.Crosses(p.Span)
}

func (d Draft) meets(pin Pin) bool {
	if pin.Forbid {
		return !slices.ContainsFunc(d.Constituents, pin.rulesOut)
	}
	return d.Index(pin.Phrase) >= 0
}

func (d *Draft) pin(pin Pin) {
	if !slices.Contains(d.Constraints, pin) {
		d.Constraints = append(d.Constraints, pin)
	}
}

func (d *Draft) require(p Phrase) { d.pin(Pin{Phrase: p}) }

// forbid pins the absence of a phrase that was taken away. If its span has no bracket left, it is no constituent at all.
func (d *Draft) forbid(p Phrase) {
	if _, count := d.Chain(p.Span); count == 0 {
		p.Label = ""
	}
	d.pin(Pin{p, true})
}

func (d *Draft) pinDifferences(before Draft) {
	for _, p := range d.Lacking(before) {
		d.require(p)
	}
	for _, p := range before.Lacking(*d) {
		d.forbid(p)
	}
}

// markPinned takes the doubt from what is pinned, and drops the alternatives that the tree has or the pins rule out.
func (d *Draft) markPinned() {
	for _, pin := range d.Constraints {
		if at := d.Index(pin.Phrase); at >= 0 {
			d.Constituents[at].Confidence = 1
		}
	}
	for i := range d.Tokens {
		if token := &d.Tokens[i]; token.Pinned {
			token.Confidence, token.Alternatives = 1, nil
		}
	}
	d.Alternatives = slices.DeleteFunc(d.Alternatives, func(b Bracket) bool {
		return d.Index(b.Phrase) >= 0 || slices.ContainsFunc(d.Constraints, func(pin Pin) bool { return pin.rulesOut(b) })
	})
}
