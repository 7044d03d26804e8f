package draft

import (
	"strings"
	"testing"
)

// The tokens are: 0 it, 1 was, 2 seen, 3 by, 4 us, 5 today.
// The constituents are: 0 S, 1 NP-SBJ-1, 2 NP, 3 VP, 4 VP, 5 PP, 6 NP-LGS, 7 NP-TMP.
const seen = "( (S (NP-SBJ-1 (NP (P it)) (SBAR (-NONE- *EXP*))) (VP (V was) (VP (V seen) (NP (-NONE- *-1))) " +
	"(PP (I by) (NP-LGS (P us))) (NP-TMP (N today)))) (ID a-1))"

func TestEmptyElementsAndIndicesStayInPlace(t *testing.T) {
	const trace = "(VP (V seen) (NP (-NONE- *-1)))"
	for name, c := range map[string]struct {
		edits                 []Edit
		old, changed, warning string
	}{
		"a new label keeps the index": {[]Edit{{Kind: Relabel, Span: Span{0, 1}, Label: "NP-TPC"}}, "NP-SBJ-1", "NP-TPC-1", ""},
		"an index can be typed":       {[]Edit{{Kind: Relabel, Span: Span{5, 6}, Label: "NP=2"}}, "NP-TMP", "NP=2", ""},
		"split":                       {[]Edit{{Kind: Split, Span: Span{2, 3}, Offset: 2}}, "(V seen)", "(V se) (V en)", ""},
		"a phrase grows": {
			[]Edit{{Kind: Move, Span: Span{3, 5}, Parent: 4}}, "*-1))) (PP (I by) (NP-LGS (P us)))", "*-1)) (PP (I by) (NP-LGS (P us))))", "",
		},
		"and shrinks again": {[]Edit{{Kind: Move, Span: Span{3, 5}, Parent: 4}, {Kind: Move, Span: Span{3, 5}, Parent: 3}}, "", "", ""},
		"its parent goes": {
			[]Edit{{Kind: Remove, Span: Span{2, 3}}}, trace, "(V seen) (NP (-NONE- *-1))", "(NP (-NONE- *-1)) was in VP, and is now in VP",
		},
		"and comes back": {[]Edit{{Kind: Remove, Span: Span{2, 3}}, {Kind: Wrap, Span: Span{2, 3}, Label: "VP"}}, "", "", ""},
		"it is enclosed and let go": {
			[]Edit{
				{Kind: Move, Span: Span{3, 5}, Parent: 4}, {Kind: Wrap, Span: Span{2, 5}, Depth: 1, Label: "X"},
				{Kind: Remove, Span: Span{2, 5}, Depth: 1}, {Kind: Move, Span: Span{3, 5}, Parent: 3},
			}, "", "", "",
		},
		"text can orphan": {
			[]Edit{{Kind: Rewrite, Tree: strings.Replace(seen, "SBJ-1", "SBJ", 1)}}, "SBJ-1", "SBJ",
			"this orphans *-1, coindexed with NP-SBJ-1",
		},
	} {
		d := apply(t, read(t, seen), c.edits...)
		if want := strings.Replace(seen, c.old, c.changed, 1); d.Tree != want || strings.Join(d.Changes.Warnings, "") != c.warning {
			t.Errorf("%s: got %q with\n%s, want %q with\n%s", name, d.Changes.Warnings, d.Tree, c.warning, want)
		}
	}
}

func TestEditsThatWouldOrphanAreRefused(t *testing.T) {
	for _, c := range []struct {
		edit Edit
		want string
	}{
		{Edit{Kind: Remove, Span: Span{0, 1}}, "orphan *-1, coindexed with NP-SBJ-1"},
		{Edit{Kind: Relabel, Span: Span{0, 1}, Label: "NP-2"}, "orphan *-1, coindexed with NP-SBJ-1"},
		{Edit{Kind: Move, Span: Span{0, 1}, Depth: 1, Parent: 3}, "orphan *-1, coindexed with NP-SBJ-1"},
		{Edit{Kind: Join, Span: Span{2, 4}}, "orphan (NP (-NONE- *-1)), which stands between"},
	} {
		if _, err := read(t, seen).Apply(c.edit); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.edit, err, c.want)
		}
	}
	if _, err := read(t, "(S (CD 0) (N a))").Apply(Edit{Kind: Relabel, Span: Span{0, 1}, Label: "C"}); err == nil {
		t.Error("a word became a trace")
	}
}

func TestReparsingKeepsWhatTheParserDoesNotKnow(t *testing.T) {
	const parse = "(S (X (P it) (V was)) (VP (V seen) (PP (I by) (NP (P us)))) (ADVP (N today)))"
	d, _ := reparse(t, read(t, seen), parse, 0.9, Edit{Kind: Refresh})
	const want = "( (S (X (NP-SBJ-1 (NP (P it)) (SBAR (-NONE- *EXP*))) (V was)) " +
		"(VP (VP (V seen) (NP (-NONE- *-1))) (PP (I by) (NP-LGS (P us)))) (ADVP (N today))) (ID a-1))"
	if d.Tree != want || len(d.Changes.Warnings) > 0 {
		t.Errorf("got %q with\n%s, want\n%s", d.Changes.Warnings, d.Tree, want)
	}
}
