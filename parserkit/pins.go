package parserkit

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/assemble"
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func (s Sentence) tag(word int) string {
	if len(s.Tags) == 0 {
		return ""
	}
	return s.Tags[word]
}

// pins returns as much of the sentence's tags and constraints as the scheme can say. The rest,
// such as a label that it has never seen, is for impose.
func (s Sentence) pins(scheme *xbar.Scheme) *chart.Pins {
	pins := &chart.Pins{}
	for _, tag := range s.Tags {
		pins.Tags = append(pins.Tags, scheme.Symbol(xbar.Label{Name: tag, Kind: xbar.Tag}))
	}
	for _, c := range s.Constraints {
		category := tree.Category(c.Label)
		symbol := scheme.Symbol(xbar.Label{Name: category, Kind: xbar.Phrase})
		if c.Forbid && c.Label != "" && (symbol == xbar.None || category != c.Label || s.requires(c.Start, c.End, category)) {
			continue
		}
		pins.Spans = append(pins.Spans, chart.Pin{Start: int32(c.Start), End: int32(c.End), Symbol: symbol, Forbid: c.Forbid})
	}
	return pins
}

func (s Sentence) requires(start, end int, category string) bool {
	return slices.ContainsFunc(s.Constraints, func(c Constraint) bool {
		return !c.Forbid && c.Start == start && c.End == end && tree.Category(c.Label) == category
	})
}

// has reports whether the sentence has a constraint on just this phrase.
func (s Sentence) has(p assemble.Phrase, forbid bool) bool {
	return slices.Contains(s.Constraints, Constraint{p.Start, p.End, p.Label, forbid})
}

func (s Sentence) forbids(p assemble.Phrase) bool {
	return s.has(p, true) || slices.Contains(s.Constraints, Constraint{Start: p.Start, End: p.End, Forbid: true})
}

// impose edits an outline until it meets the sentence's tags and constraints, which are certain.
func (g *Grammar) impose(s Sentence, o assemble.Outline) assemble.Outline {
	for word, tag := range s.Tags {
		if tag != "" {
			o.Tags[word].Label, o.Tags[word].Confidence = tag, 1
		}
	}
	if len(s.Constraints) == 0 {
		return o
	}
	o.Phrases = slices.DeleteFunc(o.Phrases, s.forbids)
	for _, c := range s.Constraints {
		if c.Forbid {
			continue
		}
		wanted := assemble.Phrase{Label: c.Label, Start: c.Start, End: c.End, Confidence: 1}
		there := o.At(c.Start, c.End)
		if c.Label == "" {
			if len(there) == 0 {
				wanted.Label, wanted.Confidence = g.commonestAllowed(s, wanted), 0
				o.Insert(wanted)
			}
		} else if i := s.nearest(there, wanted); i >= 0 {
			there[i] = wanted
		} else {
			o.Insert(wanted)
		}
	}
	return o
}

// nearest returns which of a span's phrases should become the wanted one, or -1 if all are spoken for.
func (s Sentence) nearest(phrases []assemble.Phrase, wanted assemble.Phrase) int {
	for _, fits := range []func(assemble.Phrase) bool{
		func(p assemble.Phrase) bool { return p.Label == wanted.Label },
		func(p assemble.Phrase) bool {
			return !s.has(p, false) && tree.Category(p.Label) == tree.Category(wanted.Label)
		},
		func(p assemble.Phrase) bool { return !s.has(p, false) },
	} {
		if i := slices.IndexFunc(phrases, fits); i >= 0 {
			return i
		}
	}
	return -1
}

func (g *Grammar) commonestAllowed(s Sentence, p assemble.Phrase) string {
	for _, p.Label = range g.labels()[xbar.Phrase] {
		if !s.forbids(p) {
			return p.Label
		}
	}
	for p.Label = "X"; s.forbids(p); {
		p.Label += "X"
	}
	return p.Label
}
