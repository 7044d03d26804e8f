package engine

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// substitute returns nil if the span model expects the sentence's given tags. It reads words and not tags, so any other
// would leave its brackets as they were. The result then has a typical word of that tag in the word's place, to read again.
func (p *spanProposer) substitute(forms []string, index int, pins *chart.Pins) (substituted []string) {
	const expected = 0.5
	tags := p.model.Scheme.Tags
	for word, tag := range pins.Tags {
		if tag == xbar.None {
			continue
		}
		p.tags = kernel.Resized(p.tags, len(tags))
		p.scorer.Tags(p.tags, index, word)
		if typical := p.model.typicalWords()[tag]; p.tags[slices.Index(tags, tag)] < expected && typical != "" {
			if substituted == nil {
				substituted = slices.Clone(forms)
			}
			substituted[word] = typical
		}
	}
	return substituted
}

// typicalWords returns, for each tag, a word that nearly always has it. The commonest few are passed over
// where there are others, because they are often special, as "is" is among verbs.
func typicalWords(scheme *xbar.Scheme) []string {
	const purity, passedOver = 0.9, 0.7
	byTag, words := make([][]xbar.Entry, len(scheme.Symbols)), make([]string, len(scheme.Symbols))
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
				words[tag], left = scheme.Words[entry.Word].Form, left-float32(entry.Count)
			}
		}
	}
	return words
}
