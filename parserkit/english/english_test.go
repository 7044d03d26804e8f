package english_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

func parse(t *testing.T, tokens string, opts parserkit.Options) parserkit.Result {
	t.Helper()
	g, err := english.Grammar()
	if err != nil {
		t.Fatal(err)
	}
	r, err := g.Parse(t.Context(), parserkit.Sentence{Words: strings.Fields(tokens)}, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestPlainSentencesAtEveryEffort(t *testing.T) {
	for tokens, want := range map[string]string{
		"The committee approved the plan .": "(S (NP (DT The) (NN committee)) (VP (VBD approved) (NP (DT the) (NN plan))) (. .))",
		"Can you see it ?":                  "(SQ (MD Can) (NP (PRP you)) (VP (VB see) (NP (PRP it))) (. ?))",
		"She said that he left .":           "(S (NP (PRP She)) (VP (VBD said) (SBAR (IN that) (S (NP (PRP he)) (VP (VBD left))))) (. .))",
	} {
		for _, effort := range []parserkit.Effort{parserkit.EffortFast, parserkit.EffortDefault, parserkit.EffortBest} {
			if r := parse(t, tokens, parserkit.Options{Effort: effort}); r.Tree.Children[0].String() != want || r.Confidence < 0.8 {
				t.Errorf("%s: %v with confidence %.2f", effort, r.Tree, r.Confidence)
			}
		}
	}
}

func TestGibberishGetsALowConfidence(t *testing.T) {
	if r := parse(t, "of . zork the the 17 sold in which by quickly and a", parserkit.Options{}); r.Confidence > 0.7 {
		t.Errorf("%v has confidence %.2f", r.Tree, r.Confidence)
	}
}

func TestAlternativesAreOtherBracketsLikeliestFirst(t *testing.T) {
	r := parse(t, "Plant waste and water leaks cost farms past the bank with a well .", parserkit.Options{Alternatives: true})
	if len(r.Alternatives) < 2 {
		t.Fatalf("alternatives %v", r.Alternatives)
	}
	for i, other := range r.Alternatives {
		inTree := slices.ContainsFunc(r.Constituents, func(c parserkit.Constituent) bool {
			return c.Label == other.Label && c.Start == other.Start && c.End == other.End
		})
		if inTree || i > 0 && other.Confidence > r.Alternatives[i-1].Confidence {
			t.Errorf("%v is out of place", other)
		}
	}
	if !slices.ContainsFunc(r.Tags, func(tag parserkit.Tag) bool { return len(tag.Alternatives) > 0 }) {
		t.Error("no word has another tag")
	}
}

func TestTheFileIsWithinItsBudget(t *testing.T) {
	if size := len(english.Bytes()); size > 25e6 {
		t.Errorf("%d bytes", size)
	}
}

func TestAGivenTagMovesTheBrackets(t *testing.T) {
	g, err := english.Grammar()
	if err != nil {
		t.Fatal(err)
	}
	s := parserkit.Sentence{Words: strings.Fields("The committee buildings ."), Tags: []string{"", "", "VBZ", ""}}
	const want = "(ROOT (S (NP (DT The) (NN committee)) (VP (VBZ buildings)) (. .)))"
	if r, err := g.Parse(t.Context(), s, parserkit.Options{}); err != nil || r.Tree.String() != want {
		t.Errorf("%v, error %v", r.Tree, err)
	}
}
