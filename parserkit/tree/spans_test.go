package tree_test

import (
	"cmp"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func TestATreeComesBackFromItsSpansInAnyOrder(t *testing.T) {
	for _, want := range randombank.English(1, 200) {
		var tags []string
		for _, leaf := range want.Leaves() {
			tags = append(tags, leaf.Label)
		}
		spans := want.Spans()
		slices.SortStableFunc(spans, func(a, b tree.Span) int { return cmp.Compare(b.Start, a.Start) })
		if got, err := tree.FromSpans(want.Words(), tags, spans); err != nil || got.String() != want.String() {
			t.Fatalf("got %s and error %v, want %s", got, err, want)
		}
	}
}

func TestSpansThatMakeNoTreeAreNamed(t *testing.T) {
	words := []string{"a", "b", "c"}
	for want, spans := range map[string][]tree.Span{
		"Y[1,3) crosses X[0,2)":               {{"Y", 1, 3}, {"X", 0, 2}},
		"X[2,4) is not a span of the 3 words": {{"X", 2, 4}},
		"X[1,1) is not a span of the 3 words": {{"X", 1, 1}},
	} {
		if _, err := tree.FromSpans(words, words, spans); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
