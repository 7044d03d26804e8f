package parserkit

import (
	"slices"
	"testing"
)

func TestThePoolDropsTheChartOfALongSentence(t *testing.T) {
	g, err := Load("internal/grammarfile/testdata/version-1.tlg")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ words, kept int }{{500, 1}, {501, 0}, {3, 1}} {
		if _, err := g.Parse(t.Context(), Sentence{Words: slices.Repeat([]string{"boat"}, c.words)}, Options{}); err != nil {
			t.Fatal(err)
		}
		if len(g.parsers.idle) != c.kept {
			t.Errorf("after %d words, %d parsers are kept", c.words, len(g.parsers.idle))
		}
	}
}
