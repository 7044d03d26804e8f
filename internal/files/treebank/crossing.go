package treebank

import (
	"slices"
	"strings"
	"unicode"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// maxGraphNodes bounds a tree whose branches may cross, since mending it can take quadratic time.
const maxGraphNodes = 10_000

// node is a word or a phrase of a tree whose branches may cross.
type node struct {
	label, word string
	children    []*node
	isHead      bool
	// first and last are the positions of its outermost words. A reader sets first in each word, counting from 0.
	first, last int
	raised      bool
}

// addGraph adds the tree in which no branches cross.
func (f *file) addGraph(line int, root *node) {
	if root.measure() > maxGraphNodes {
		f.reject(line, "the tree has more than the limit of %d nodes", maxGraphNodes)
		return
	}
	if len(root.children) == 0 {
		f.add(line, nil)
		return
	}
	f.lowerPunctuation(root)
	f.add(line, f.raise(root)[0].tree())
}

// measure sets first and last, drops the phrases that have no words, and returns the number of nodes.
func (n *node) measure() int {
	count, kept := 1, n.children[:0]
	n.last = n.first
	for _, child := range n.children {
		if count += child.measure(); child.word == "" && len(child.children) == 0 {
			continue
		}
		if kept = append(kept, child); len(kept) == 1 {
			n.first, n.last = child.first, child.last
		}
		n.first, n.last = min(n.first, child.first), max(n.last, child.last)
	}
	n.children = kept
	return count
}

// lowerPunctuation moves the marks that hang from the root into the lowest phrase that reaches round them.
// Left there, each comma would cut in two all the phrases that it stands in.
func (f *file) lowerPunctuation(root *node) {
	for _, mark := range slices.Clone(root.children) {
		if !mark.isPunctuation() {
			continue
		}
		host := root
		for {
			at := slices.IndexFunc(host.children, func(n *node) bool { return n.first < mark.first && mark.first < n.last })
			if at < 0 {
				break
			}
			host = host.children[at]
		}
		if host != root {
			root.children = slices.DeleteFunc(root.children, func(n *node) bool { return n == mark })
			host.children = append(host.children, mark)
			f.lowered++
		}
	}
}

func (n *node) isPunctuation() bool {
	isAlphanumeric := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	return n.word == "-LRB-" || n.word == "-RRB-" || n.word != "" && !strings.ContainsFunc(n.word, isAlphanumeric)
}

// raise leaves n one unbroken run of its children: that with its head, or else the longest.
// It returns n, and then the other children, which go to its parent.
func (f *file) raise(n *node) []*node {
	if n.word != "" {
		return []*node{n}
	}
	var children []*node
	for _, child := range n.children {
		children = append(children, f.raise(child)...)
	}
	slices.SortFunc(children, func(a, b *node) int { return a.first - b.first })
	from, to := mainRun(children)
	n.children, n.first, n.last = children[from:to], children[from].first, children[to-1].last
	result := slices.Concat([]*node{n}, children[:from], children[to:])
	for _, moved := range result[1:] {
		if !moved.raised {
			moved.raised, moved.isHead = true, false
			f.raised++
		}
	}
	return result
}

func mainRun(sorted []*node) (from, to int) {
	longest := 0
	for start, end := 0, 1; start < len(sorted); start, end = end, end+1 {
		for end < len(sorted) && sorted[end].first == sorted[end-1].last+1 {
			end++
		}
		if slices.ContainsFunc(sorted[start:end], func(n *node) bool { return n.isHead }) {
			return start, end
		}
		if words := sorted[end-1].last - sorted[start].first + 1; words > longest {
			from, to, longest = start, end, words
		}
	}
	return from, to
}

func (n *node) tree() *tree.Tree {
	t := &tree.Tree{Label: n.label, Word: n.word}
	for _, child := range n.children {
		t.Children = append(t.Children, child.tree())
	}
	return t
}
