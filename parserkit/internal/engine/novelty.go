package engine

import "github.com/treeline-nlp/treeline/parserkit/internal/xbar"

// An encoder makes light of unknown words, so held-out trees teach the calibration that they do no harm. But a sentence
// with far more of them than the treebank's own is from another kind of text, which has constructions, and conventions for
// them, that training never saw. Some of its phrases are wrong however sure the experts are. No held-out tree can show
// that, so these were chosen across treebanks.
const (
	// usualWords of the treebank's kind are counted in, so that one odd word does not mark a short sentence.
	usualWords = 10
	// usualMargin allows for the treebank's own variety.
	usualMargin  = 1.5
	noveltyScale = 0.6
	mostNovelty  = 0.12
)

// expectedUnknown is Good and Turing's estimate of the share of unknown words in more text of the treebank's kind.
func expectedUnknown(v *xbar.Vocabulary) float32 {
	var once, all int
	for _, word := range v.Words {
		if all += int(word.Count); word.Count == 1 {
			once++
		}
	}
	return float32(once) / float32(max(all, 1))
}

// novelty is the share of its confidence that each phrase loses in a sentence with so many unknown words.
func novelty(unknown, words, expected float32) float32 {
	share := (unknown + usualWords*expected) / (words + usualWords)
	return min(noveltyScale*max(share-usualMargin*expected, 0), mostNovelty)
}

// Novelty is the share of its confidence that a bracket of the last search loses, once it has its Signals.
func (p *Parser) Novelty(bracket int32) float32 {
	if p.model.expectedUnknown == nil || p.IsTag(bracket) {
		return 0
	}
	words := float32(len(p.Unknown))
	return novelty(p.summary.unknownShare*words, words, p.model.expectedUnknown())
}
