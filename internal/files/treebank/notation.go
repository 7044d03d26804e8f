package treebank

import (
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// How much of a file is looked at to tell its notations.
const (
	sampleTrees = 500
	sampleBytes = 1 << 18
)

// notation is a way to write bracketed trees that could also be taken at face value, or for a fault.
// It rewrites the text if that would not parse, the trees, or both.
type notation struct {
	name string
	// reading tells the user what was made of it.
	reading string

	showsInText func(text string) bool
	// rewriteText must keep the lines.
	rewriteText func(text string) string

	showsInTrees func(sample []*tree.Tree) bool
	rewriteTrees func(*file)
}

// notations are applied in order.
var notations = []*notation{bracketedWords, spacedLemmas, spacedWords, discbracket, features, colonLabels, hyphenLemmas}

// Notations returns the names that [Choices.Set] takes.
func Notations() []string {
	names := make([]string, len(notations))
	for i, n := range notations {
		names[i] = n.name
	}
	return names
}

// Choices says of some notations whether the files are in them. The others are told from each file.
type Choices map[string]bool

// Set takes names with commas between them, each perhaps after "no-".
func (c *Choices) Set(list string) error {
	for choice := range strings.SplitSeq(list, ",") {
		name, refused := strings.CutPrefix(strings.TrimSpace(choice), "no-")
		if !slices.Contains(Notations(), name) {
			return fmt.Errorf("unknown notation %q: use %s, or one of them after no-", choice, strings.Join(Notations(), ", "))
		}
		if *c == nil {
			*c = Choices{}
		}
		(*c)[name] = !refused
	}
	return nil
}

// takes decides whether f is in a notation, and keeps a yes.
func (f *file) takes(n *notation, shows func() bool) bool {
	if slices.Contains(f.notations, n) {
		return true
	}
	taken, chosen := f.choices[n.name]
	// Spaces in a leaf have one meaning, so a word that the user says may hold them has no lemma.
	if !chosen && (n != spacedLemmas || !f.choices[spacedWords.name]) {
		taken = shows()
	}
	if taken {
		f.notations = append(f.notations, n)
	}
	return taken
}

func (f *file) sample() []*tree.Tree {
	var trees []*tree.Tree
	for _, e := range f.entries[:min(len(f.entries), sampleTrees)] {
		if e.Tree != nil {
			trees = append(trees, e.Tree)
		}
	}
	return trees
}

// eachNode visits the nodes of all the file's trees.
func (f *file) eachNode(visit func(*tree.Tree)) {
	for _, e := range f.entries {
		walk(e.Tree, visit)
	}
}

// share returns the part of the leaves, or else of the phrases below the root, that pass a test.
func share(trees []*tree.Tree, leaves bool, test func(*tree.Tree) bool) float64 {
	all, passed := 0, 0
	for _, root := range trees {
		walk(root, func(t *tree.Tree) {
			if t == root || t.IsLeaf() != leaves {
				return
			}
			if all++; test(t) {
				passed++
			}
		})
	}
	return float64(passed) / float64(max(all, 1))
}
