package corrections

import (
	"slices"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Sentence is the corrections of one sentence, oldest first. It has at least one, and one at most by each annotator.
type Sentence []*Entry

func (s Sentence) rank() Position {
	return slices.MinFunc(s, func(a, b *Entry) int { return a.rank.Compare(b.rank) }).rank
}

// voters returns the edits, or the acceptances if there are none. Whoever accepts a parse may have overlooked a mistake,
// but whoever edits it has seen one.
func (s Sentence) voters() Sentence {
	if edits := slices.DeleteFunc(slices.Clone(s), func(e *Entry) bool { return e.Unedited }); len(edits) > 0 {
		return edits
	}
	return s
}

// sameWords returns the corrections that split the text in the commonest way.
func (s Sentence) sameWords() Sentence {
	words := make([]Hash, len(s))
	for i, e := range s {
		words[i] = e.words
	}
	winner := commonest(words)
	return slices.DeleteFunc(slices.Clone(s), func(e *Entry) bool { return e.words != winner })
}

// cleanTrees is empty for a sentence with no words.
func (s Sentence) cleanTrees() (trees []*tree.Tree) {
	for _, e := range s {
		if t := e.Clean(); t != nil {
			trees = append(trees, t)
		}
	}
	return trees
}

// Vote returns the clean tree of the brackets that most annotators have, which none of them need have made.
// It is nil for a sentence with no words.
func (s Sentence) Vote() *tree.Tree { return majority(s.voters().sameWords().cleanTrees()) }

// Best returns the correction that is nearest to the vote. Among equals, it is the commonest and then the latest.
func (s Sentence) Best() *Entry {
	candidates := s.voters().sameWords()
	if len(candidates) == 1 {
		return candidates[0]
	}
	trees := candidates.cleanTrees()
	vote, distances := majority(trees), make([]int, len(candidates))
	for i, t := range trees {
		distances[i] = distance(t, vote)
	}
	least, latest := slices.Min(distances), map[string]*Entry{}
	var texts []string
	for i, e := range candidates {
		if distances[i] == least {
			text := withoutLayout(e.Tree)
			texts, latest[text] = append(texts, text), e
		}
	}
	return latest[commonest(texts)]
}

// distance counts the brackets and tags that only one of two trees of the same words has.
func distance(a, b *tree.Tree) (differences int) {
	surplus := map[tree.Span]int{}
	for _, span := range a.Spans() {
		surplus[span]++
	}
	for _, span := range b.Spans() {
		surplus[span]--
	}
	for _, n := range surplus {
		differences += max(n, -n)
	}
	others := b.Leaves()
	for i, leaf := range a.Leaves() {
		if leaf.Label != others[i].Label {
			differences++
		}
	}
	return differences
}

// Disputed reports whether the annotators' trees differ in anything but their layout.
func (s Sentence) Disputed() bool {
	return slices.ContainsFunc(s[1:], func(e *Entry) bool { return !Same(e.Tree, s[0].Tree) })
}

// Metadata returns the latest that came with any of the corrections, or nil. The list may be empty.
func (s Sentence) Metadata() *structpb.Struct {
	for _, e := range slices.Backward(s) {
		if metadata := e.Metadata(); metadata != nil {
			return metadata
		}
	}
	return nil
}

// Agreement returns how many sentences several annotators corrected, and the bracket F1 over all pairs of their trees.
func Agreement(sentences []Sentence) (shared int, f1 float64) {
	var total eval.Counts
	for _, s := range sentences {
		if len(s) == 1 {
			continue
		}
		trees := s.sameWords().cleanTrees()
		if len(trees) > 1 {
			shared++
		}
		for i, t := range trees {
			for _, other := range trees[:i] {
				total.Add(eval.Compare(other, t))
			}
		}
	}
	return shared, total.F1()
}
