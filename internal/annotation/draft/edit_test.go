package draft

import (
	"fmt"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// The tokens are: 0 I, 1 saw, 2 a, 3 man, 4 with, 5 it, 6 the full stop.
// The constituents are: 0 S, 1 NP, 2 VP, 3 NP, 4 PP, 5 NP.
const saw = "(S (NP (P I)) (VP (V saw) (NP (D a) (N man)) (PP (I with) (NP (P it)))) (. .))"

func read(t testing.TB, bracketed string) Draft {
	t.Helper()
	d, err := FromText(bracketed)
	check.NoError(t, err)
	if len(d.Outer) == 0 {
		d.Outer = nil
	}
	return d
}

func apply(t testing.TB, d Draft, edits ...Edit) Draft {
	t.Helper()
	for _, e := range edits {
		var err error
		if d, err = d.Apply(e); err != nil {
			t.Fatalf("%+v: %v", e, err)
		}
	}
	return d
}

func pinsOf(d Draft) string {
	var pins []string
	for _, pin := range d.Constraints {
		text := fmt.Sprintf("%s%d%d", pin.Label, pin.Start, pin.End)
		if pin.Forbid {
			text = "!" + text
		}
		pins = append(pins, text)
	}
	for _, token := range d.Tokens {
		if token.Pinned {
			pins = append(pins, token.Text+"/"+token.Tag)
		}
	}
	return strings.Join(pins, " ")
}

func TestEdits(t *testing.T) {
	for name, c := range map[string]struct {
		edits []Edit
		// The wanted tree is saw with old replaced by changed.
		old, changed, pins string
	}{
		"relabel a phrase": {[]Edit{{Kind: Relabel, Span: Span{4, 6}, Label: "ADVP"}}, "(PP", "(ADVP", "ADVP46 !PP46"},
		"retag a word":     {[]Edit{{Kind: Relabel, Span: Span{5, 6}, Depth: 1, Label: "N"}}, "(P it)", "(N it)", "it/N"},
		"add a function":   {[]Edit{{Kind: Relabel, Span: Span{0, 1}, Label: "NP-SBJ"}}, "(NP (P I))", "(NP-SBJ (P I))", "NP-SBJ01"},
		"wrap above":       {[]Edit{{Kind: Wrap, Span: Span{5, 6}, Label: "S"}}, "(NP (P it))", "(S (NP (P it)))", "S56 NP56"},
		"wrap below":       {[]Edit{{Kind: Wrap, Span: Span{5, 6}, Depth: 1, Label: "X"}}, "(P it)", "(X (P it))", "NP56 X56"},
		"wrap across": {
			[]Edit{{Kind: Wrap, Span: Span{3, 6}, Label: "NX"}},
			"(NP (D a) (N man)) (PP (I with) (NP (P it)))", "(D a) (NX (N man) (PP (I with) (NP (P it))))", "NX36",
		},
		"remove": {[]Edit{{Kind: Remove, Span: Span{2, 4}}}, "(NP (D a) (N man))", "(D a) (N man)", "!24"},
		"replace": {
			[]Edit{{Kind: Replace, Span: Span{2, 4}, With: Phrase{"NP", Span{3, 4}}}}, "(NP (D a) (N man))", "(D a) (NP (N man))", "NP34",
		},
		"move left into a neighbour": {
			[]Edit{{Kind: Move, Span: Span{4, 6}, Parent: 3}},
			"(N man)) (PP (I with) (NP (P it)))", "(N man) (PP (I with) (NP (P it))))", "NP26 PP46 !24",
		},
		"move right, out of one phrase and into another": {
			[]Edit{{Kind: Move, Span: Span{3, 4}, Parent: 4}}, "(NP (D a) (N man)) (PP", "(NP (D a)) (PP (N man)", "PP36 NP23 !24 !46",
		},
		"move up": {
			[]Edit{{Kind: Move, Span: Span{4, 6}, Parent: 0}},
			" (PP (I with) (NP (P it))))", ") (PP (I with) (NP (P it)))", "S07 PP46 VP14 !16",
		},
		"move an only child": {[]Edit{{Kind: Move, Span: Span{0, 1}, Depth: 1, Parent: 2}}, "(NP (P I)) (VP", "(VP (P I)", "VP06 !01 !16"},
		"split, with pins after it": {
			[]Edit{{Kind: Confirm, Span: Span{4, 6}}, {Kind: Split, Span: Span{3, 4}, Offset: 1}}, "(N man)", "(N m) (N an)", "PP57",
		},
		"join across brackets": {[]Edit{{Kind: Join, Span: Span{4, 6}}}, "(I with) (NP (P it))", "(I withit)", ""},
		"rewrite": {
			[]Edit{{Kind: Rewrite, Tree: strings.Replace(saw, "(PP (I with)", "(SBAR\n (C with)", 1)}},
			"(PP (I with)", "(SBAR (C with)", "SBAR46 !PP46 with/C",
		},
		"the latest edit wins": {
			[]Edit{{Kind: Remove, Span: Span{2, 4}}, {Kind: Wrap, Span: Span{1, 3}, Label: "X"}, {Kind: Wrap, Span: Span{2, 4}, Label: "NP"}},
			"", "", "NP24",
		},
		"release": {
			[]Edit{{Kind: Confirm, Span: Span{2, 4}}, {Kind: Confirm, Span: Span{1, 2}}, {Kind: Release, Span: Span{2, 4}}}, "", "", "saw/V",
		},
		"reset": {[]Edit{{Kind: Confirm, Span: Span{2, 4}}, {Kind: Confirm, Span: Span{1, 2}}, {Kind: Reset}}, "", "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			start := read(t, saw)
			d := apply(t, start, c.edits...)
			if want := "(ROOT " + strings.Replace(saw, c.old, c.changed, 1) + ")"; d.Tree != want || pinsOf(d) != c.pins {
				t.Errorf("got  %s with %q\nwant %s with %q", d.Tree, pinsOf(d), want, c.pins)
			}
			if start.withTree().Tree != "(ROOT "+saw+")" {
				t.Error("the edit changed the draft that it was given")
			}
		})
	}
}

func TestRefusedEdits(t *testing.T) {
	for want, e := range map[string]Edit{
		"unknown kind":            {Kind: "paint"},
		"not a part of the 7":     {Kind: Wrap, Span: Span{5, 8}, Label: "X"},
		"holds a space":           {Kind: Wrap, Span: Span{1, 3}, Label: "A)"},
		"CODE cannot be a label":  {Kind: Wrap, Span: Span{1, 3}, Label: "CODE"},
		"ROOT cannot be a label":  {Kind: Relabel, Span: Span{0, 7}, Label: "ROOT"},
		"-NONE- cannot be a tag":  {Kind: Relabel, Span: Span{1, 2}, Label: "-NONE-"},
		"words have no bracket":   {Kind: Remove, Span: Span{1, 2}},
		"at the edge of a phrase": {Kind: Move, Span: Span{2, 4}, Parent: 0},
		"next to it":              {Kind: Move, Span: Span{4, 6}, Parent: 1},
		"cuts through a phrase":   {Kind: Move, Span: Span{1, 3}, Parent: 1},
		"cannot be split":         {Kind: Split, Span: Span{0, 1}, Offset: 1},
		"cannot be read":          {Kind: Rewrite, Tree: saw[:20]},
		`word 4 is "men"`:         {Kind: Rewrite, Tree: strings.Replace(saw, "man", "men", 1)},
	} {
		_, err := read(t, saw).Apply(e)
		check.ErrorContains(t, err, want)
	}
}

func TestRoundBracketsAndCodePoints(t *testing.T) {
	d := apply(t, read(t, "(S (N 𠮷野家-LRB-) (N x))"), Edit{Kind: Split, Span: Span{0, 1}, Offset: 3})
	if d.Tokens[1].Text != "(" || d.Tree != "(ROOT (S (N 𠮷野家) (N -LRB-) (N x)))" {
		t.Errorf("got %+v", d)
	}
}
