package tokeniser

import (
	"cmp"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

const (
	// mostCharacters bounds the time and the memory. Of a larger treebank, evenly spread paragraphs are learned.
	mostCharacters = 3_000_000
	// paragraphSentences is where a made-up paragraph is cut.
	paragraphSentences = 50
	// A treebank gets a segmenter if at least one in so many of its characters is of a script without spaces.
	unspacedOneIn = 5
)

// Learn goes on from a base, which may be nil. It returns nil if the rules need no correction.
func Learn(base *Model, sentences []Sentence) *Model {
	m, paragraphs := *cmp.Or(base, &Model{}), layOut(sentences)
	all, unspaced := 0, 0
	for _, p := range paragraphs {
		for _, r := range p.text {
			if all++; passage.IsUnspaced(r) {
				unspaced++
			}
		}
	}
	if unspaced > 0 && unspaced*unspacedOneIn >= all {
		m.segmenter = learnSegmenter(m.segmenter, paragraphs)
	}
	if m.corrector = learnCorrector(m.corrector, paragraphs, layOut(tighten(sentences)), m.segmenter != nil); m == (Model{}) {
		return nil
	}
	return &m
}

// paragraph is text with the treebank's cut after each character.
type paragraph struct {
	text []rune
	cuts []passage.Cut
}

func (p *paragraph) add(s Sentence) {
	for i, word := range s.Words {
		if s.Spaced[i] && len(p.text) > 0 {
			p.text, p.cuts = append(p.text, ' '), append(p.cuts, passage.Space)
		}
		for _, r := range word {
			p.text, p.cuts = append(p.text, r), append(p.cuts, passage.None)
		}
		if p.cuts[len(p.cuts)-1] = passage.Token; i == len(s.Words)-1 {
			p.cuts[len(p.cuts)-1] = passage.Sentence
		}
	}
}

func layOut(sentences []Sentence) (kept []paragraph) {
	var all []paragraph
	length := 0
	for _, s := range sentences {
		if length++; len(all) == 0 || s.Opens || length > paragraphSentences {
			all, length = append(all, paragraph{}), 1
		}
		all[len(all)-1].add(s)
	}
	var total int64
	for _, p := range all {
		total += int64(len(p.text))
	}
	for i, p := range all {
		if int64(len(kept))*total <= int64(i)*mostCharacters {
			kept = append(kept, p)
		}
	}
	return kept
}

// listener takes a model's place behind the rules.
type listener func(*passage.Passage)

func (l listener) Revise(p *passage.Passage) { l(p) }

// readByRules visits the passages that a model would get, each with the treebank's cuts.
func readByRules(paragraphs []paragraph, visit func(p *passage.Passage, right []passage.Cut)) {
	for _, paragraph := range paragraphs {
		// What is past the rules' limits teaches nothing.
		_, _ = token.SplitWith(string(paragraph.text), token.Text, listener(func(p *passage.Passage) {
			visit(p, paragraph.cuts[p.Start:][:len(p.Cuts)])
		}))
	}
}
