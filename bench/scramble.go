package main

import (
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// scramblers are the ways to ruin a tree. Each changes it in place, and leaves it well formed.
var scramblers = map[string]func(*tree.Tree, *rand.Rand){
	"brackets": scrambleBrackets,
	"labels":   scrambleLabels,
	"words":    scrambleWords,
	"mixed": func(t *tree.Tree, random *rand.Rand) {
		ways := []func(*tree.Tree, *rand.Rand){scrambleBrackets, scrambleLabels, scrambleWords}
		ways[random.IntN(len(ways))](t, random)
	},
}

// scrambleBrackets keeps the tagged words, and puts a random binary tree of the same labels over them.
func scrambleBrackets(t *tree.Tree, random *rand.Rand) {
	nodes, phrases := t.Leaves(), phrasesUnder(t)
	for len(nodes) > 1 && len(phrases) > 0 {
		i := random.IntN(len(nodes) - 1)
		joined := &tree.Tree{Label: phrases[random.IntN(len(phrases))].Label, Children: slices.Clone(nodes[i : i+2])}
		nodes = slices.Replace(nodes, i, i+2, joined)
	}
	t.Children = nodes
}

// scrambleLabels shuffles the labels among the phrases, and the tags among the words.
func scrambleLabels(t *tree.Tree, random *rand.Rand) {
	for _, nodes := range [][]*tree.Tree{phrasesUnder(t), t.Leaves()} {
		random.Shuffle(len(nodes), func(i, j int) { nodes[i].Label, nodes[j].Label = nodes[j].Label, nodes[i].Label })
	}
}

// scrambleWords shuffles the words under the tree, as if it were another sentence's.
func scrambleWords(t *tree.Tree, random *rand.Rand) {
	leaves := t.Leaves()
	random.Shuffle(len(leaves), func(i, j int) { leaves[i].Word, leaves[j].Word = leaves[j].Word, leaves[i].Word })
}

func phrasesUnder(t *tree.Tree) []*tree.Tree {
	var phrases []*tree.Tree
	for _, child := range t.Children {
		if !child.IsLeaf() {
			phrases = append(append(phrases, child), phrasesUnder(child)...)
		}
	}
	return phrases
}
