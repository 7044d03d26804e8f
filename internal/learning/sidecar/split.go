package sidecar

import (
	"crypto/sha256"
	"encoding/binary"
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

// split returns the trees to learn from, and those to judge by.
func split(sentences []corrections.Sentence) (learn, test []*tree.Tree) {
	for _, s := range sentences {
		if heldOut(s.Tree) {
			test = append(test, tree.Clean(s.Tree))
		} else {
			learn = append(learn, s.Tree)
		}
	}
	return learn, test
}
