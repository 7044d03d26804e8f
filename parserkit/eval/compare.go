package eval

import (
	"errors"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Compare scores one parse, which may be nil. Labels are compared as they are, so clean the trees first.
func Compare(gold, parsed *tree.Tree) Counts {
	p := align(gold, parsed)
	c := Counts{Sentences: 1, Gold: len(p.gold), Parsed: len(p.parsed), Words: p.words, RightTags: p.rightTags}
	if !p.aligned {
		c.Failed = 1
		return c
	}
	p.eachMatch(func(tree.Span) { c.Matched++ })
	c.Crossing = p.crossing()
	if 2*c.Matched == c.Gold+c.Parsed {
		c.Exact = 1
	}
	return c
}

// CompareByLabel returns the Gold, Parsed and Matched of [Compare] for each phrase label.
func CompareByLabel(gold, parsed *tree.Tree) map[string]Counts {
	byLabel := map[string]Counts{}
	add := func(b tree.Span, c Counts) {
		c.Add(byLabel[b.Label])
		byLabel[b.Label] = c
	}
	p := align(gold, parsed)
	for _, b := range p.gold {
		add(b, Counts{Gold: 1})
	}
	for _, b := range p.parsed {
		add(b, Counts{Parsed: 1})
	}
	p.eachMatch(func(b tree.Span) { add(b, Counts{Matched: 1}) })
	return byLabel
}

// CheckWords returns an error that says where, if parsed is nil or does not have the words of gold.
func CheckWords(gold, parsed *tree.Tree) error { return checkLeaves(leaves(gold), leaves(parsed)) }

func checkLeaves(gold, parsed []*tree.Tree) error {
	if len(parsed) == 0 && len(gold) > 0 {
		return errors.New("there is no parse")
	}
	for i := range min(len(gold), len(parsed)) {
		if tree.Escape(gold[i].Word) != tree.Escape(parsed[i].Word) {
			return fmt.Errorf("token %d is %.40q in the gold tree and %.40q in the parse", i+1, gold[i].Word, parsed[i].Word)
		}
	}
	if len(gold) != len(parsed) {
		return fmt.Errorf("the gold tree has %d tokens and the parse %d", len(gold), len(parsed))
	}
	return nil
}

func leaves(t *tree.Tree) []*tree.Tree {
	if t == nil {
		return nil
	}
	return t.Leaves()
}

// pair has the phrases of two trees, over words that are numbered without the punctuation.
type pair struct {
	gold, parsed     []tree.Span
	aligned          bool
	words, rightTags int
}

func align(gold, parsed *tree.Tree) pair {
	goldLeaves, parsedLeaves := leaves(gold), leaves(parsed)
	positions := wordPositions(goldLeaves)
	p := pair{
		gold:    brackets(gold, positions),
		aligned: checkLeaves(goldLeaves, parsedLeaves) == nil,
		words:   positions[len(goldLeaves)],
	}
	if !p.aligned {
		p.parsed = brackets(parsed, wordPositions(parsedLeaves))
		return p
	}
	p.parsed = brackets(parsed, positions)
	for i, leaf := range goldLeaves {
		if !slices.Contains(punctuation, leaf.Label) && leaf.Label == parsedLeaves[i].Label {
			p.rightTags++
		}
	}
	return p
}

// wordPositions returns, for each gap between leaves, how many words before it are not punctuation.
func wordPositions(leaves []*tree.Tree) []int {
	positions := make([]int, len(leaves)+1)
	for i, leaf := range leaves {
		positions[i+1] = positions[i]
		if !slices.Contains(punctuation, leaf.Label) {
			positions[i+1]++
		}
	}
	return positions
}

var punctuation = []string{",", ":", "``", "''", ".", "PU"}

func brackets(root *tree.Tree, positions []int) []tree.Span {
	if root == nil {
		return nil
	}
	var found []tree.Span
	for _, b := range slices.Backward(root.Spans()) {
		b.Start, b.End = positions[b.Start], positions[b.End]
		if b.Label == "PRT" {
			b.Label = "ADVP"
		}
		if b.Start < b.End {
			found = append(found, b)
		}
	}
	return found
}

// eachMatch lets a gold bracket match only once, however often the parse repeats it.
func (p pair) eachMatch(visit func(tree.Span)) {
	if !p.aligned {
		return
	}
	unmatched := make(map[tree.Span]int, len(p.gold))
	for _, b := range p.gold {
		unmatched[b]++
	}
	for _, b := range p.parsed {
		if unmatched[b] > 0 {
			unmatched[b]--
			visit(b)
		}
	}
}

// crossing needs only the smallest gold bracket around each end of a parsed one: if any crosses it, that one does.
func (p pair) crossing() int {
	around := make([]*tree.Span, p.words+1)
	for i := range p.gold { // children come before their parents
		g := &p.gold[i]
		for gap := g.Start + 1; gap < g.End; gap++ {
			if inner := around[gap]; inner != nil {
				gap = inner.End - 1
			} else {
				around[gap] = g
			}
		}
	}
	count := 0
	for _, b := range p.parsed {
		left, right := around[b.Start], around[b.End]
		if left != nil && left.End < b.End || right != nil && right.Start > b.Start {
			count++
		}
	}
	return count
}
