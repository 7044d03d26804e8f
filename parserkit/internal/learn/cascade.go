package learn

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

// The encoder's time is nearly all of a cascade's, and goes by the word. The default effort gives it at most this
// share of words like the held-out ones, and stops sooner at this share of what the best effort gains.
// New text is more doubtful than those, so this leaves the default effort about twice as fast as the best.
const (
	mostWordsCascaded = 0.38
	enoughGain        = 0.9
)

// cascadeTrial is a held-out sentence at the first step of a cascade, and how many fewer errors the second would make.
type cascadeTrial struct {
	errorRate   float32
	words, gain int
}

// tryCascade parses the trees at the default and the best effort.
func (h *HeldOut) tryCascade(m *engine.Model) []cascadeTrial {
	trials, first := make([]cascadeTrial, len(h.trees)), m.Settings[engine.Default]
	first.Cascade = 0
	errors := func(p *engine.Parser, sentence int) int {
		c := eval.Compare(h.trees[sentence], h.treeOf(p, sentence, engine.MaxRuleProduct))
		return c.Gold + c.Parsed - 2*c.Matched
	}
	eachParse(m, &first, h.forms, h.workers, func(p *engine.Parser, sentence int) {
		trials[sentence] = cascadeTrial{p.ErrorRate(), len(h.forms[sentence]), errors(p, sentence)}
	})
	eachParse(m, &m.Settings[engine.Best], h.forms, h.workers, func(p *engine.Parser, sentence int) {
		trials[sentence].gain -= errors(p, sentence)
	})
	return trials
}

// fitCascade returns the expected error rate above which a sentence goes on to the encoder.
func fitCascade(trials []cascadeTrial) float32 {
	slices.SortStableFunc(trials, func(a, b cascadeTrial) int { return cmp.Compare(b.errorRate, a.errorRate) })
	var all, taken cascadeTrial
	for _, t := range trials {
		all.words, all.gain = all.words+t.words, all.gain+t.gain
	}
	// Among few trees, the gain so far can reach the whole by luck.
	const fewestErrors = 200
	const leastRate = 1e-4 // Zero would mean no cascade.
	for _, t := range trials {
		if taken.words += t.words; float64(taken.words) > mostWordsCascaded*float64(all.words) ||
			all.gain >= fewestErrors && float64(taken.gain) >= enoughGain*float64(all.gain) {
			return max(t.errorRate, leastRate)
		}
		taken.gain += t.gain
	}
	return engine.UnfittedCascade
}
