package tree_test

import (
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func mustParse(t *testing.T, text string) *tree.Tree {
	t.Helper()
	parsed, err := tree.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func TestClean(t *testing.T) {
	for _, c := range []struct{ name, raw, bare, withTags string }{
		{
			"indices and notes",
			"(S-TTL-3-FRM (NP-SBJ-1=2 (NN a)) (NP;*OB1* (NN b)) (NP-SBJ{X_1} (NN c)))",
			"(S (NP (NN a)) (NP (NN b)) (NP (NN c)))", "(S-TTL-FRM (NP-SBJ (NN a)) (NP (NN b)) (NP-SBJ (NN c)))",
		},
		{"dashes that are no function tags", "(PRN (-LRB- -LRB-) ($-LRB- [) (- -) (PRP$ its))", "", ""},
		{
			"a unary that a trace leaves behind",
			"(S (NP-SBJ (NP-TTL (NN a)) (SBAR (-NONE- 0))) (NP (NP-TMP (NN b))))",
			"(S (NP (NN a)) (NP (NN b)))", "(S (NP-SBJ (NN a)) (NP-TMP (NN b)))",
		},
		{"a tag under a phrase of its name", "(INTJ (INTJ oh))", "", ""},
		{"stars and noughts that are words", "(NP (SYM *) (NN *) (VBZ *grins*) (NN *p) (CD 0))", "", ""},
		{
			"bare traces",
			"( (IP-MAT (NP-SBJ *pro*) (CONJ *) (P *を*) (WNP-1 0) (C 0) (NUM 0) (SYM *)) (ID 1;JP))",
			"(IP (NUM 0) (SYM *))", "(IP-MAT (NUM 0) (SYM *))",
		},
		{
			"free text in notes",
			"( (VERSION (FORMAT dash)) (S (CODE {COM:odd (sic) (see the next line)}) (VB go)))", "(S (VB go))", "(S (VB go))",
		},
		{
			"the marks of transcripts",
			`(S (EDITED (RM (-DFL- \[)) (PRP we)) (PRP we) (SU su) (SU /) (-DFL- E_S))`,
			"(S (EDITED (PRP we)) (PRP we) (SU su))", "(S (EDITED (PRP we)) (PRP we) (SU su))",
		},
		{
			"brackets that are tagged as markup",
			"(NP (CODE <p>) (CODE -LRB-) (NN sic) (CODE -RRB-))",
			"(NP (-LRB- -LRB-) (NN sic) (-RRB- -RRB-))", "(NP (-LRB- -LRB-) (NN sic) (-RRB- -RRB-))",
		},
		{"bare traces with no ID", "(S (NP *T*-1) (AX *) (VB go))", "(S (VB go))", "(S (VB go))"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.bare == "" {
				c.bare, c.withTags = c.raw, c.raw
			}
			raw := mustParse(t, c.raw)
			before := raw.String()
			if got := tree.Clean(raw).String(); got != "(ROOT "+c.bare+")" {
				t.Errorf("got %s", got)
			}
			if got := (&tree.Cleaner{FunctionTags: true}).Clean(raw).String(); got != "(ROOT "+c.withTags+")" {
				t.Errorf("with function tags, got %s", got)
			}
			if raw.String() != before {
				t.Errorf("the original became %s", raw)
			}
		})
	}
}

func TestCleanerCountsWhatItDrops(t *testing.T) {
	var cleaner tree.Cleaner
	cleaner.Clean(mustParse(t, "( (S (NP-SBJ (NP (NN a)) (SBAR (-NONE- 0) (S (-NONE- *T*))))) (ID 1))"))
	if got := cleaner.Clean(mustParse(t, "( (CODE <P_1>))")); got != nil {
		t.Errorf("a tree without words became %s", got)
	}
	if want := (tree.Dropped{Traces: 2, Metadata: 2, EmptyPhrases: 2, Unaries: 1, Suffixes: 1}); cleaner.Dropped != want {
		t.Errorf("dropped %+v", cleaner.Dropped)
	}
}
