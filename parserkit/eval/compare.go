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
	p.eachMatch(func(bracket) { c.Matched++ })
	c.Crossing = p.crossing()
	if 2*c.Matched == c.Gold+c.Parsed {
		c.Exact = 1
	}
	return c
}

// CompareByLabel returns the Gold, Parsed and Matched of [Compare] for each phrase label.
func CompareByLabel(gold, parsed *tree.Tree) map[string]Counts {
	byLabel := map[string]Counts{}
	add := func(b bracket, c Counts) {
		c.Add(byLabel[b.label])
		byLabel[b.label] = c
	}
	p := align(gold, parsed)
	for _, b := range p.gold {
		add(b, Counts{Gold: 1})
	}
	for _, b := range p.parsed {
		add(b, Counts{Parsed: 1})
	}
	p.eachMatch(func(b bracket) { add(b, Counts{Matched: 1}) })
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

// bracket is a phrase over words that are numbered without the punctuation.
type bracket struct {
	label      string
	start, end int
}

type pair struct {
	gold, parsed     []bracket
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
		if !isPunctuation(leaf.Label) && leaf.Label == parsedLeaves[i].Label {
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
		if !isPunctuation(leaf.Label) {
			positions[i+1]++
		}
	}
	return positions
}

func isPunctuation(tag string) bool {
	switch tag {
	case ",", ":", "``", "''", ".", "PU":
		return true
	}
	return false
}

func brackets(root *tree.Tree, positions []int) []bracket {
	if root == nil {
		return nil
	}
	var found []bracket
	for _, s := range slices.Backward(root.Spans()) {
		b := bracket{s.Label, positions[s.Start], positions[s.End]}
		if b.label == "PRT" {
			b.label = "ADVP"
		}
		if b.start < b.end {
			found = append(found, b)
		}
	}
	return found
}

// eachMatch lets a gold bracket match only once, however often the parse repeats it.
func (p pair) eachMatch(visit func(bracket)) {
	if !p.aligned {
		return
	}
	unmatched := make(map[bracket]int, len(p.gold))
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
	around := make([]*bracket, p.words+1)
	for i := range p.gold { // children come before their parents
		g := &p.gold[i]
		for gap := g.start + 1; gap < g.end; gap++ {
			if inner := around[gap]; inner != nil {
				gap = inner.end - 1
			} else {
				around[gap] = g
			}
		}
	}
	count := 0
	for _, b := range p.parsed {
		left, right := around[b.start], around[b.end]
		if left != nil && left.end < b.end || right != nil && right.start > b.start {
			count++
		}
	}
	return count
}
