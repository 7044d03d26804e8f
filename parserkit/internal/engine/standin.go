package engine

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// The span model reads words and not tags, so a given tag that it did not expect would leave its brackets
// as they were. It reads such a sentence again, with a typical word of the tag in that word's place.

// reading is a sentence in a reader's batch.
type reading struct {
	*spanmodel.Reader
	sentence int
}

// readAsTagged returns a reading of the open sentence that agrees with its given tags.
func (p *Parser) readAsTagged(pins *chart.Pins) reading {
	const expected = 0.5
	tags := p.model.Scheme.Tags
	var forms []string
	for word, tag := range pins.Tags {
		if tag == xbar.None {
			continue
		}
		p.gains = kernel.Resized(p.gains, len(tags))
		p.reader.Tags(p.gains, p.sentence, word)
		if standIn := p.model.standIns()[tag]; p.gains[slices.Index(tags, tag)] < expected && standIn != "" {
			if forms == nil {
				forms = slices.Clone(p.batch[p.sentence])
			}
			forms[word] = standIn
		}
	}
	if forms == nil {
		return reading{p.reader, p.sentence}
	}
	p.rereader.Read(p.spanModels, [][]string{forms})
	return reading{&p.rereader, 0}
}

// chooseStandIns returns, for each tag, a word that nearly always has it. The commonest few are passed over
// where there are others, because they are often special, as "is" is among verbs.
func chooseStandIns(scheme *xbar.Scheme) []string {
	const purity, passedOver = 0.9, 0.7
	byTag, standIns := make([][]xbar.Entry, len(scheme.Symbols)), make([]string, len(scheme.Symbols))
	for _, entry := range scheme.Entries {
		if float32(entry.Count) >= purity*float32(scheme.Words[entry.Word].Count) {
			byTag[entry.Tag] = append(byTag[entry.Tag], entry)
		}
	}
	for tag, entries := range byTag {
		const mostPassedOver = 12
		slices.SortStableFunc(entries, func(a, b xbar.Entry) int { return cmp.Compare(b.Count, a.Count) })
		var left float32
		for _, entry := range entries {
			left += passedOver * float32(entry.Count)
		}
		for _, entry := range entries[:min(len(entries), mostPassedOver)] {
			if left > 0 {
				standIns[tag], left = scheme.Words[entry.Word].Form, left-float32(entry.Count)
			}
		}
	}
	return standIns
}
