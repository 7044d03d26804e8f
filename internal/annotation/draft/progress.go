package draft

import (
	"cmp"
	"slices"
)

const (
	// convincing is the confidence at which the parser may put a phrase into what the annotator seemed to have passed.
	// Likely is enough beside a word that was retagged, since a wrong tag catches the eye before the brackets that it led to.
	convincing, likely = 0.8, 0.5
	// mostImplied bounds the implied pins, which can grow with the square of the sentence's length.
	mostImplied = 600
)

// progress is how far an annotator has read. People read from left to right, and inner phrases first, so an edit also
// says that the brackets which close before it are right, and that none is missing there. That tells the parser far
// more than the edit alone does, and keeps it from changing what nobody will look at again.
//
// It is worked out anew for each edit and never stored, so it cannot stand in the way of a later one.
type progress struct {
	frontier Span
	// reopened has the words whose phrases are the parser's again, although they are behind the frontier.
	reopened Span
}

// CompareClosing orders spans as their brackets close, which is the order in which they are taken to be read.
func (s Span) CompareClosing(other Span) int {
	return cmp.Or(cmp.Compare(s.End, other.End), cmp.Compare(other.Start, s.Start))
}

func (s Span) overlaps(other Span) bool { return max(s.Start, other.Start) < min(s.End, other.End) }

func (s Span) union(other Span) Span { return Span{min(s.Start, other.Start), max(s.End, other.End)} }

func (p progress) passed(s Span) bool {
	return s.CompareClosing(p.frontier) < 0 && !s.overlaps(p.reopened)
}

func (p progress) passedWord(i int) bool {
	return i < p.frontier.End && !p.reopened.overlaps(Span{i, i + 1})
}

// progressAt returns what an edit says of the reading. Free is the parse under the annotator's own pins alone.
func (d Draft) progressAt(e Edit, free Draft) progress {
	p := progress{frontier: e.Span}
	switch e.Kind {
	case Relabel, Wrap, Remove, Move, Confirm:
	case Replace:
		p.reopened = e.union(e.With.Span)
	case Split:
		p.reopened = Span{e.Start, e.End + 1}
	case Join:
		p.frontier.End = e.Start + 1
		p.reopened = p.frontier
	default:
		return progress{}
	}
	edited := p.frontier
	// Someone who has gone back has still read what lies between, but not everything about the place that they mend.
	for _, pinned := range d.pinnedSpans() {
		if pinned.Start >= edited.End && pinned.CompareClosing(p.frontier) > 0 {
			p.frontier, p.reopened = pinned, edited
		}
	}
	// Someone who works from the top down has not yet seen what their edit makes of the phrases in it and just before it.
	bar := convincing
	if _, count := d.Chain(e.Span); e.Kind == Relabel && e.Depth >= count {
		bar = likely
	}
	for _, b := range free.Constituents {
		if b.Confidence >= bar && b.End >= edited.Start && b.CompareClosing(edited) < 0 && d.Index(b.Phrase) < 0 {
			p.reopened = cmp.Or(p.reopened, edited).union(b.Span)
		}
	}
	return p
}

// heldBack returns the likely phrases of the free parse that d lacks only because the annotator has passed their place.
func (d Draft) heldBack(free Draft, read progress) []Phrase {
	return slices.DeleteFunc(free.Lacking(d), func(p Phrase) bool {
		return !read.passed(p.Span) || free.Constituents[free.Index(p)].Confidence < likely
	})
}

func (d Draft) pinnedSpans() []Span {
	var spans []Span
	for _, pin := range d.Constraints {
		spans = append(spans, pin.Span)
	}
	for i, token := range d.Tokens {
		if token.Pinned {
			spans = append(spans, Span{i, i + 1})
		}
	}
	return spans
}

// implied returns pins for the phrases that have been passed, and against those that could be added among them.
func (d Draft) implied(read progress) []Pin {
	var pins []Pin
	// A span crosses no passed phrase if it ends by latestEnd[start] and starts from earliestStart[end].
	latestEnd, earliestStart := slices.Repeat([]int{len(d.Tokens)}, len(d.Tokens)+1), make([]int, len(d.Tokens)+1)
	for _, b := range d.Constituents {
		if !read.passed(b.Span) {
			continue
		}
		pins = append(pins, Pin{Phrase: b.Phrase})
		for edge := b.Start + 1; edge < b.End; edge++ {
			earliestStart[edge], latestEnd[edge] = b.Start, b.End
		}
	}
	// Those nearest to the frontier bear most on what follows it.
	for end := min(read.frontier.End, len(d.Tokens)); end > 0; end-- {
		for start := end - 1; start >= earliestStart[end] && len(pins) < mostImplied; start-- {
			s := Span{start, end}
			if _, count := d.Chain(s); count == 0 && end <= latestEnd[start] && read.passed(s) {
				pins = append(pins, Pin{Phrase{Span: s}, true})
			}
		}
	}
	return pins
}

// keep copies the passed part from the edited draft, with its doubts and alternatives, since nobody has vouched for it.
func (d *Draft) keep(edited Draft, read progress) {
	for i, token := range edited.Tokens {
		if read.passedWord(i) {
			d.Tokens[i] = token
		}
	}
	passed := func(b Bracket) bool { return read.passed(b.Span) }
	d.drop(passed)
	for _, b := range edited.Constituents {
		if passed(b) {
			d.drop(Pin{Phrase: b.Phrase}.rulesOut)
			d.Constituents = append(d.Constituents, b)
		}
	}
	slices.SortStableFunc(d.Constituents, byOpening)
	// The parser was kept from whatever is passed or crosses it, so the earlier alternatives stand for those.
	for _, b := range edited.Alternatives {
		if passed(b) || slices.ContainsFunc(d.Constituents, func(own Bracket) bool { return passed(own) && own.Crosses(b.Span) }) {
			d.Alternatives = append(d.Alternatives, b)
		}
	}
}
