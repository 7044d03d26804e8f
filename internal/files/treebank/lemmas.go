package treebank

import (
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// fewestLemmas keeps a file of one hyphenated word, or two, from seeming to have lemmas.
const fewestLemmas = 3

// hyphenLemmas is the notation of the Icelandic and Faroese historical corpora: (NS-N hestar-hestur).
var hyphenLemmas = &notation{
	name:    "word-lemma",
	reading: "dropped the lemmas that follow the words after a hyphen",
	showsInTrees: func(sample []*tree.Tree) bool {
		words, withLemma := 0, 0
		for _, t := range sample {
			walk(tree.Clean(t), func(t *tree.Tree) {
				if t.IsLeaf() {
					words++
				}
				if withoutLemma(t.Word) != t.Word {
					withLemma++
				}
			})
		}
		return withLemma >= fewestLemmas && 5*withLemma >= 4*words
	},
	rewriteTrees: func(f *file) { f.eachNode(func(t *tree.Tree) { t.Word = withoutLemma(t.Word) }) },
}

// withoutLemma cuts at the middle hyphen, since the lemma of a hyphenated word mostly has as many.
// Of two in the middle, it takes the first only if the word's start comes again after it.
func withoutLemma(leaf string) string {
	var hyphens []int
	for i := 1; i < len(leaf)-1; i++ {
		if leaf[i] == '-' {
			hyphens = append(hyphens, i)
		}
	}
	if len(hyphens) == 0 {
		return leaf
	}
	cut := hyphens[len(hyphens)/2]
	if early := hyphens[(len(hyphens)-1)/2]; strings.HasPrefix(strings.ToLower(leaf[early+1:]), strings.ToLower(leaf[:min(early, 2)])) {
		cut = early
	}
	return leaf[:cut]
}

// spacedLemmas is the notation of the CESS corpora of Spanish and Catalan: (ncmp000 perros perro).
var spacedLemmas = &notation{
	name:    "word-space-lemma",
	reading: "dropped the lemmas that follow the words after a space",
	showsInText: func(text string) bool {
		leaves, pairs := 0, 0
		for l := range innermost(head(text)) {
			if leaves++; len(l.atoms) == 3 && !isPhraseLabel(l.atoms[0]) {
				pairs++
			}
		}
		return pairs >= fewestLemmas && 10*pairs >= 9*leaves
	},
	rewriteText: func(text string) string {
		return rewriteInnermost(text, func(l leafText) []string {
			if len(l.atoms) == 3 {
				return l.atoms[:2]
			}
			return nil
		})
	},
}
