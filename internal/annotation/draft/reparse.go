package draft

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit"
)

// Parser returns the draft of a sentence's parse.
type Parser func(parserkit.Sentence, parserkit.Options) (Draft, error)

// A person's time is worth the parser's best effort.
var options = parserkit.Options{Effort: parserkit.EffortBest, Alternatives: true}

// Open returns the draft that a person starts from.
func Open(words []string, parse Parser) (Draft, error) {
	return parse(parserkit.Sentence{Words: words}, options)
}

// Reparse takes a draft that has just had the edit applied, and returns the best tree that meets all its pins
// and keeps what the annotator has passed.
func (d Draft) Reparse(e Edit, parse Parser) (Draft, error) {
	if e.Kind == Rewrite {
		return d, nil
	}
	free, err := parse(d.sentence(progress{}), options)
	if err != nil {
		return Draft{}, err
	}
	next, read := free, d.progressAt(e, free)
	if read != (progress{}) {
		if next, err = parse(d.sentence(read), options); err != nil {
			return Draft{}, err
		}
		next.keep(d, read)
	}
	next.impose(d)
	next.Constraints = d.Constraints
	next.settle()
	next.Changes = Changes{Added: next.Lacking(d), Removed: d.Lacking(next), HeldBack: next.heldBack(free, read)}
	for i, token := range next.Tokens {
		if token.Tag != d.Tokens[i].Tag {
			next.Changes.Retagged = append(next.Changes.Retagged, i)
		}
	}
	return next.finished(), nil
}

func (d Draft) sentence(read progress) parserkit.Sentence {
	s := parserkit.Sentence{Words: make([]string, len(d.Tokens)), Tags: make([]string, len(d.Tokens))}
	for i, token := range d.Tokens {
		if s.Words[i] = token.Text; token.Pinned || read.passedWord(i) {
			s.Tags[i] = token.Tag
		}
	}
	for _, pin := range slices.Concat(d.Constraints, d.implied(read)) {
		s.Constraints = append(s.Constraints, pin.constraint())
	}
	return s
}

// impose makes a parse meet the pins of the edited draft. A plugin may ignore pins, a grammar may lack a label,
// and no pin can say which of two phrases on one span is above the other.
func (d *Draft) impose(edited Draft) {
	for i, token := range edited.Tokens {
		if d.Tokens[i].Text = token.Text; token.Pinned {
			d.Tokens[i] = token
		}
	}
	for _, pin := range edited.Constraints {
		d.drop(pin.rulesOut)
	}
	d.tidy()
	required := map[Span]bool{}
	for _, pin := range edited.Constraints {
		if pin.Forbid {
			continue
		}
		if required[pin.Span] || !d.meets(pin) {
			first, count := d.Chain(pin.Span)
			from, n := edited.Chain(pin.Span)
			d.Constituents = slices.Replace(d.Constituents, first, first+count, edited.Constituents[from:from+n]...)
		}
		required[pin.Span] = true
	}
}
