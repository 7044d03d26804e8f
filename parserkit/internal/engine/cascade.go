package engine

import (
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
)

// Limits is what a caller asks of one sentence's search. The deadline may be zero.
type Limits struct {
	Pins     *chart.Pins
	Deadline time.Time
}

// Each searches the sentences of a batch, and visits each that has a tree, by its place.
//
// Where the setting is a cascade, a sentence that it is not sure enough of is searched again at the best effort.
// So is one with pinned spans: their certainty would hide its doubts, and a person is likely to be waiting on the tree.
// The choice rests on the sentence alone.
func (p *Parser) Each(b Batch, setting *Setting, limits func(place int) Limits, visit func(place int, deadline time.Time)) {
	var doubtful Batch
	p.Read(b.Forms, setting)
	for i, place := range b.Places {
		l := limits(place)
		switch {
		case !p.Open(i, l.Pins) || !p.Search(l.Deadline):
		case setting.Cascade > 0 && (len(l.Pins.Spans) > 0 || p.ErrorRate() > setting.Cascade):
			doubtful.Forms, doubtful.Places = append(doubtful.Forms, b.Forms[i]), append(doubtful.Places, place)
		default:
			visit(place, l.Deadline)
		}
	}
	if len(doubtful.Forms) > 0 {
		p.Each(doubtful, &p.model.Settings[Best], limits, visit)
	}
}

// ErrorRate returns the wrong phrases and tags that the last search's best tree is expected to have, for each word
// that an encoder would read. That weighs what the encoder could mend against its time, as the tree's confidence would not.
func (p *Parser) ErrorRate() float32 {
	var errors float32
	for _, bracket := range p.Tree(MaxRuleProduct) {
		signals := p.Signals(bracket)
		errors += 1 - p.calibrationOf(bracket).Probability(&signals) // Novelty is left out: it costs the encoder as much.
	}
	return errors / float32(len(p.Unknown)+nn.Marks)
}
