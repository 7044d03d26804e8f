package send

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const sendingTreebank = "this looks like a treebank, and its brackets will be parsed as text; to store its trees, run `treeline correct`"

var errTreebank = errors.New("this is a treebank, not text: to store its trees as corrections, run `treeline correct` on it; " +
	"to learn a grammar from it, `treeline train` or `treeline adapt`; to have its brackets parsed as text, add --input text")

// opensTree is how a tree starts, even one that is damaged further on, and how no sentence does.
var opensTree = regexp.MustCompile(`^\s*(\(\s*[A-Z0-9]*\s*)?\(\s*[A-Z][-=A-Z0-9]*\s*\([^\s()a-z]+[\s(]`)

// isTreebank goes by the start of a file. Text that quotes a tree is not one.
func isTreebank(head []byte) bool {
	const enough = 20
	r, trees := tree.NewReader(bytes.NewReader(head)), 0
	for trees < enough {
		t, err := r.Read()
		if err != nil && !errors.Is(err, tree.ErrEmpty) {
			break
		}
		// An aside such as (see above) reads as a tagged word.
		if err == nil && len(t.Spans()) > 0 {
			trees++
		}
	}
	return trees > r.SkippedLines() || opensTree.Match(head)
}
