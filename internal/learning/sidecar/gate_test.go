package sidecar

import (
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

func TestGateDecidesByTheFigures(t *testing.T) {
	figures := func(rival, candidate, p float64) *schemas.Comparison {
		return &schemas.Comparison{RivalF1: rival, CandidateF1: candidate, PValue: p}
	}
	for _, c := range []struct {
		heldOut, regression *schemas.Comparison
		baseF1              float64
		want                string
	}{
		{figures(70, 75, 0.001), nil, 0, "gains 5.00"},
		{figures(70, 75, 0.001), figures(90, 89.5, 1), 90, "gains 5.00"},
		{figures(70, 70, 1), nil, 0, "no better"},
		{figures(70, 75, 0.04), nil, 0, "could be chance"},
		{figures(5, 20, 0.001), nil, 0, "noise"},
		{figures(70, 75, 0.001), figures(90, 88, 1), 85, "loses 2.00"},
		{figures(70, 75, 0.001), figures(89.2, 88.5, 1), 90, "loses 1.50"},
	} {
		v := gate{tolerance: 1}.decide(c.heldOut, nil, c.regression, c.baseF1)
		if !strings.Contains(v.reason, c.want) || v.passed != strings.HasPrefix(c.want, "gains") {
			t.Errorf("got %+v, want %q", v, c.want)
		}
	}
	for candidate, passes := range map[float64]bool{90: true, 89.6: true, 89: false} {
		if v := (gate{}).decide(figures(90, candidate, 0.6), figures(70, 85, 0.001), nil, 0); v.passed != passes {
			t.Errorf("with a gain on function tags and %v on brackets, got %+v", candidate, v)
		}
	}
}

func TestHeldOutGoesByTheTextAlone(t *testing.T) {
	held := 0
	for _, original := range toybank.Everyday.Trees(1, 1000) {
		merged := &tree.Tree{Label: "X", Word: strings.ToUpper(strings.Join(original.Words(), ""))}
		if heldOut(original) != heldOut(merged) {
			t.Fatalf("%s changes sides with its tree, case and tokens", original)
		}
		if heldOut(original) {
			held++
		}
	}
	// The exact count pins the hash. With another, a stored grammar would be judged on what it has learned.
	if held != 196 {
		t.Errorf("%d of 1000 are held out", held)
	}
}
