package treebank

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// discbracket gives each word its position, so that branches may cross: (VP (VB 0=wake) (PRT 2=up)).
// In its older form the leaves have positions alone, and the words follow the tree after a tab.
var discbracket = &notation{
	name:    "discbracket",
	reading: "read as discbracket, and put the words in the order of their numbers",
	showsInText: func(text string) bool {
		leaves, numbered := 0, 0
		for l := range innermost(withoutTrailers(head(text))) {
			if leaves++; len(l.atoms) == 2 {
				if _, _, ok := cutPosition(l.atoms[1]); ok {
					numbered++
				}
			}
		}
		return numbered > 1 && 10*numbered >= 9*leaves
	},
	rewriteText: withoutTrailers,
	rewriteTrees: func(f *file) {
		entries := f.entries
		f.entries = nil
		for _, e := range entries {
			if e.Tree == nil {
				f.add(e.Line, nil)
			} else if root, err := numberedGraph(e.Tree); err != nil {
				f.reject(e.Line, "%v", err)
			} else {
				f.addGraph(e.Line, root)
			}
		}
	},
}

func cutPosition(leaf string) (position int, word string, ok bool) {
	number, word, _ := strings.Cut(leaf, "=")
	position, err := strconv.Atoi(number)
	return position, word, err == nil && position >= 0 && word != ""
}

// withoutTrailers drops what follows a tab after each tree: a comment, or the words, which it moves into the leaves.
func withoutTrailers(text string) string {
	if !strings.Contains(text, ")\t") {
		return text
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		brackets, trailer, found := strings.Cut(line, ")\t")
		if brackets += ")"; !found || !strings.HasPrefix(brackets, "(") || isOpen(brackets) {
			continue
		}
		words := atoms(trailer)
		lines[i] = rewriteInnermost(brackets, func(l leafText) []string {
			if len(l.atoms) == 2 {
				if at, err := strconv.Atoi(l.atoms[1]); err == nil && at >= 0 && at < len(words) {
					return []string{l.atoms[0], l.atoms[1] + "=" + pennWord(words[at])}
				}
			}
			return nil
		})
	}
	return strings.Join(lines, "\n")
}

func numberedGraph(t *tree.Tree) (*node, error) {
	var (
		words   []*node
		fault   error
		convert func(t *tree.Tree) *node
	)
	convert = func(t *tree.Tree) *node {
		n := &node{label: t.Label, isHead: slices.Contains(strings.Split(t.Label, "-")[1:], "HD")}
		if t.IsLeaf() {
			var ok bool
			if n.first, n.word, ok = cutPosition(t.Word); !ok {
				fault = fmt.Errorf("%.40q has no position, as 0=wake has", t.Word)
			}
			words = append(words, n)
		}
		for _, child := range t.Children {
			n.children = append(n.children, convert(child))
		}
		return n
	}
	root := convert(t)
	if fault != nil {
		return nil, fault
	}
	slices.SortFunc(words, func(a, b *node) int { return a.first - b.first })
	from := words[0].first // Some count from 1.
	for i, word := range words {
		if word.first != from+i {
			return nil, errors.New("the positions of the words have a gap, or one of them comes twice")
		}
		word.first = i
	}
	return root, nil
}
