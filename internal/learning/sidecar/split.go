package sidecar

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const heldOutOneIn = 5

// heldOut hashes the text alone, without case or the breaks between tokens. So a sentence stays on its side
// whoever corrects it and under whatever id, and no grammar is judged on what it or its rival has learned.
func heldOut(t *tree.Tree) bool {
	sum := sha256.Sum256([]byte(strings.ToLower(tree.Escape(strings.Join(t.Words(), "")))))
	return binary.BigEndian.Uint64(sum[:])%heldOutOneIn == 0
}

// isHeldOut is also true for a tree with no words, which is not learned from either.
func isHeldOut(e *corrections.Entry) bool {
	t := e.Clean()
	return t == nil || heldOut(t)
}

// split returns the trees to learn from, and those to judge by. Both are clean, but for their function tags.
func split(sentences []corrections.Sentence) (learn, test []*tree.Tree) {
	for _, s := range sentences {
		switch t := s.Vote(); {
		case t == nil:
		case heldOut(t):
			test = append(test, t)
		default:
			learn = append(learn, t)
		}
	}
	return learn, test
}

// typedText has a paragraph for each sentence to learn from whose tokens an annotator split or joined.
func typedText(sentences []corrections.Sentence) string {
	var paragraphs []string
	for _, s := range sentences {
		at := slices.IndexFunc(s, func(e *corrections.Entry) bool { return e.Typed != "" })
		if at >= 0 && !isHeldOut(s[at]) {
			paragraphs = append(paragraphs, s[at].Typed)
		}
	}
	return strings.Join(paragraphs, "\n\n")
}

func hasFunctionTags(t *tree.Tree) bool {
	return !t.IsLeaf() && (tree.Category(t.Label) != t.Label || slices.ContainsFunc(t.Children, hasFunctionTags))
}
