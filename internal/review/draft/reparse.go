package draft

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit"
)

// Parser returns the draft of a sentence's best tree, with alternatives.
type Parser func(parserkit.Sentence) (Draft, error)

// Reparse takes a draft that has just had the edit applied, and returns the best tree under all its pins.
func (d Draft) Reparse(e Edit, parse Parser) (Draft, error) {
	if e.Kind == Rewrite {
		return d, nil
	}
	sentence := parserkit.Sentence{Words: make([]string, len(d.Tokens)), Tags: make([]string, len(d.Tokens))}
	for i, token := range d.Tokens {
		if sentence.Words[i] = token.Text; token.Pinned {
			sentence.Tags[i] = token.Tag
		}
	}
	for _, pin := range d.Constraints {
		sentence.Constraints = append(sentence.Constraints, pin.constraint())
	}
	next, err := parse(sentence)
	if err != nil {
		return Draft{}, err
	}
	next.impose(d, d.Constraints)
	next.Constraints = d.Constraints
	next.settle()
	next.Changes = Changes{Added: next.lacking(d), Removed: d.lacking(next)}
	for i, token := range next.Tokens {
		if token.Tag != d.Tokens[i].Tag {
			next.Changes.Retagged = append(next.Changes.Retagged, i)
		}
	}
	return next.finished(), nil
}

// impose makes a parse meet the pins of the edited draft. A plugin may ignore pins, a grammar may lack a label,
// and no pin can say which of two phrases on one span is above the other.
func (d *Draft) impose(edited Draft, pins []Pin) {
	for i, token := range edited.Tokens {
		if d.Tokens[i].Text = token.Text; token.Pinned {
			d.Tokens[i] = token
		}
	}
	for _, pin := range pins {
		d.drop(pin.rulesOut)
		if !d.meets(pin) {
			first, _ := edited.Chain(pin.Span)
			d.insert(pin.Phrase, edited.Index(pin.Phrase)-first)
		}
	}
	for _, pin := range pins {
		first, count := d.Chain(pin.Span)
		chain := d.Constituents[first : first+count]
		if !slices.ContainsFunc(chain, func(b Bracket) bool { return edited.Index(b.Phrase) < 0 }) {
			slices.SortStableFunc(chain, func(a, b Bracket) int { return cmp.Compare(edited.Index(a.Phrase), edited.Index(b.Phrase)) })
		}
	}
	d.tidy()
}
