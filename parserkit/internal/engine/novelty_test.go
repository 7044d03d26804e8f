package engine

import (
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

func TestNoveltyStartsWellPastTheTreebanksOwnShareOfUnknownWords(t *testing.T) {
	expected := expectedUnknown(&xbar.Vocabulary{Words: []xbar.Word{{Count: 18}, {Count: 1}, {Count: 1}}})
	if expected != 0.1 {
		t.Fatalf("two words in twenty were seen once, and it expects %v unknown", expected)
	}
	usual, short := novelty(3, 30, expected), novelty(1, 4, expected)
	unusual, foreign := novelty(9, 30, expected), novelty(30, 30, expected)
	if usual != 0 || short != 0 || unusual <= 0 || unusual >= foreign || foreign != mostNovelty {
		t.Errorf("got %v, %v, %v and %v", usual, short, unusual, foreign)
	}
}
