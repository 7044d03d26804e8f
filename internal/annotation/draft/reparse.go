package draft

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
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
// and keeps what the annotator has passed, and all that is anchored.
func (d Draft) Reparse(e Edit, parse Parser) (Draft, error) {
	if e.Kind == Rewrite || len(d.Tokens) == 0 {
		return d, nil
	}
	d = d.withOrigins()
	free, err := d.parse(progress{}, parse)
	if err != nil {
		return Draft{}, err
	}
	next, read := free, d.progressAt(e, free)
	if read != (progress{}) {
		if next, err = d.parse(read, parse); err != nil {
			return Draft{}, err
		}
		next.keep(d, read)
	}
	next.enforcePins(d)
	next.keepAnchored(d)
	next.Constraints = d.Constraints
	next.markPinned()
	next.Changes = Changes{Added: next.Lacking(d), Removed: d.Lacking(next), HeldBack: next.heldBack(free, read), Warnings: d.Changes.Warnings}
	for i, token := range next.Tokens {
		if token.Tag != d.Tokens[i].Tag {
			next.Changes.Retagged = append(next.Changes.Retagged, i)
		}
	}
	if next = next.withTree(); !next.keepsWords() && d.keepsWords() {
		return d, nil
	}
	return next, nil
}

// parse gives the phrases and tags that survive their function tags and indices back.
func (d Draft) parse(read progress, parse Parser) (Draft, error) {
	parsed, err := parse(d.sentence(read), options)
	if err != nil {
		return Draft{}, err
	}
	for i, b := range parsed.Constituents {
		first, count := d.Chain(b.Span)
		for _, old := range slices.Backward(d.Constituents[first : first+count]) {
			if sameCategory(old.Phrase, b.Phrase) && old.Label != tree.Category(old.Label) {
				parsed.Constituents[i].Label = old.Label
			}
		}
	}
	for i, old := range d.Tokens {
		if token := &parsed.Tokens[i]; token.Tag == tree.Category(old.Tag) || indexSuffix(old.Tag) != "" {
			token.Tag = old.Tag
		}
	}
	return parsed, nil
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
	for _, b := range d.Constituents {
		if b.anchored {
			s.Constraints = append(s.Constraints, Pin{Phrase: b.Phrase}.constraint())
		}
	}
	return s
}

// enforcePins makes a parse meet the pins of the edited draft. A plugin may ignore pins, a grammar may lack a label,
// and no pin can say which of two phrases on one span is above the other.
func (d *Draft) enforcePins(edited Draft) {
	for i, token := range edited.Tokens {
		if d.Tokens[i].Text = token.Text; token.Pinned {
			d.Tokens[i] = token
		}
	}
	for _, pin := range edited.Constraints {
		d.drop(pin.rulesOut)
	}
	d.normalise()
	required := map[Span]bool{}
	for _, pin := range edited.Constraints {
		if pin.Forbid {
			continue
		}
		if required[pin.Span] || !d.meets(pin) {
			d.copyChain(edited, pin.Span)
		}
		required[pin.Span] = true
	}
}

// keepAnchored makes a parse have the edited draft's anchored brackets, and its empty elements under the same parents.
func (d *Draft) keepAnchored(edited Draft) {
	for _, b := range edited.Constituents {
		if b.anchored {
			d.drop(Pin{Phrase: b.Phrase}.rulesOut)
			d.copyChain(edited, b.Span)
		}
	}
	for _, e := range edited.Empty {
		parent := edited.phrase(e.Parent)
		d.drop(func(b Bracket) bool {
			return b.surrounds(e.Position) && parent.Holds(b.Span) && (b.Span != parent.Span || e.Parent < 0)
		})
	}
	d.Empty, d.Outer, d.Verbatim = slices.Clone(edited.Empty), edited.Outer, edited.Verbatim
	for i, e := range d.Empty {
		if e.Parent >= 0 {
			d.Empty[i].Parent = d.survivor(edited, e.Parent, e.Position)
		}
	}
}

func (d *Draft) copyChain(from Draft, s Span) {
	first, count := d.Chain(s)
	start, n := from.Chain(s)
	d.Constituents = slices.Replace(d.Constituents, first, first+count, from.Constituents[start:start+n]...)
}
