package main

import (
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/draft"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestAnnotatorsCountEachMendOnce(t *testing.T) {
	read := func(bracketed string) draft.Draft {
		d, err := draft.FromText(bracketed)
		check.NoError(t, err)
		return d
	}
	// One tag and one label are wrong, and the PP ends too soon, which takes one edit or two.
	start := read("(S (NX (N a)) (PP (N b) (N c)) (N d))")
	gold := read("(S (NP (N a)) (PP (I b) (N c) (N d)))")
	for i, want := range []effort{{3, 1}, {3, 1}, {2, 1}} {
		var spent effort
		if err := annotators[i].correct(start, gold, &spent, draft.Draft.Apply); err != nil || spent != want {
			t.Errorf("%s: got %+v, %v; want %+v", annotators[i].name, spent, err, want)
		}
	}
}
