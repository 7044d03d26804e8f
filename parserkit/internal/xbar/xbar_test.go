package xbar

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func TestBinarisationIsToTheLeftAndKeepsChainsWhole(t *testing.T) {
	parsed, err := tree.Parse("(S (VP-X (VB go) (NP (NN home)) (ADVP (RB now))))")
	if err != nil {
		t.Fatal(err)
	}
	s := NewScheme(tree.Root)
	var got strings.Builder
	for _, span := range s.Add(parsed).Spans {
		for _, symbol := range s.Chains[span.Chain] {
			got.WriteString(s.Name(symbol) + ":")
		}
		fmt.Fprintf(&got, "%d-%d ", span.Start, span.End)
	}
	if want := "0-1 NP:1-2 @VP:0-2 ADVP:2-3 S:VP:0-3 "; got.String() != want || s.Functions[1] != "-X" {
		t.Errorf("got %q and the function tags %q, want %q", &got, s.Functions, want)
	}
}

func TestACloneGrowsAloneAndKeepsEveryIndex(t *testing.T) {
	s, trees := NewScheme(tree.Root), randombank.English(1, 100)
	first := s.Add(trees[0])
	clone, unknown := s.Clone(), 0
	for _, other := range trees {
		added := clone.Add(other)
		if view, ok := s.View(other); !ok {
			unknown++
		} else if !reflect.DeepEqual(view.Spans, added.Spans) || len(view.Spans) != 2*len(view.Forms)-1 {
			t.Errorf("%s has the spans %v in one scheme, and %v in its clone", other, view.Spans, added.Spans)
		}
	}
	if again := clone.Clone().Add(trees[0]); !reflect.DeepEqual(again, first) || unknown == 0 {
		t.Errorf("got %v, want %v; %d trees are unknown to the first scheme", again, first, unknown)
	}
}
