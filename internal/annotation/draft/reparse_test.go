package draft

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
)

// reparse makes the edits, and re-parses after the last with a parser that always gives one answer.
// It also returns the last thing that the parser was asked.
func reparse(t *testing.T, d Draft, answer string, confidence float64, edits ...Edit) (Draft, parserkit.Sentence) {
	t.Helper()
	var asked parserkit.Sentence
	next, err := apply(t, d, edits...).Reparse(edits[len(edits)-1], func(s parserkit.Sentence, _ parserkit.Options) (Draft, error) {
		parsed := read(t, answer)
		for i := range parsed.Constituents {
			parsed.Constituents[i].Confidence = confidence
		}
		asked = s
		return parsed, s.Validate()
	})
	check.NoError(t, err)
	return next, asked
}

const other = "(S (X (N I)) (VP (V saw) (NP (D a) (NX (N man)) (ADVP (R with) (P it)))) (. .))"

func TestWhatIsPassedStaysAndKeepsItsDoubt(t *testing.T) {
	start := read(t, saw)
	start.Constituents[1].Confidence = 0.4
	start.Alternatives = []Bracket{{Phrase: Phrase{"X", Span{0, 1}}, Confidence: 0.3}}
	d, asked := reparse(t, start, other, 0.5, Edit{Kind: Confirm, Span: Span{2, 4}})

	if want := "(ROOT (S (NP (P I)) (VP (V saw) (NP (NP (D a) (N man)) (ADVP (R with) (P it)))) (. .)))"; d.Tree != want {
		t.Errorf("got  %s\nwant %s", d.Tree, want)
	}
	if pinsOf(d) != "NP24" || d.Constituents[1].Confidence != 0.4 || !slices.Equal(d.Alternatives, start.Alternatives) {
		t.Errorf("what was only passed became certain: %+v", d)
	}
	want := Changes{
		Added:   []Phrase{{"NP", Span{2, 6}}, {"ADVP", Span{4, 6}}},
		Removed: []Phrase{{"PP", Span{4, 6}}, {"NP", Span{5, 6}}}, Retagged: []int{4},
		HeldBack: []Phrase{{"X", Span{0, 1}}, {"NX", Span{3, 4}}},
	}
	if !reflect.DeepEqual(d.Changes, want) {
		t.Errorf("the changes are %+v", d.Changes)
	}
	if !slices.Equal(asked.Tags, []string{"P", "V", "D", "N", "", "", ""}) ||
		!slices.Contains(asked.Constraints, parserkit.Constraint{Start: 0, End: 1, Label: "NP"}) ||
		!slices.Contains(asked.Constraints, parserkit.Constraint{Start: 0, End: 2, Forbid: true}) ||
		slices.ContainsFunc(asked.Constraints, func(c parserkit.Constraint) bool { return c.End > 4 }) {
		t.Errorf("the parser was asked for %+v", asked)
	}
}

func TestWhatTheParserMayChange(t *testing.T) {
	for name, c := range map[string]struct {
		confidence float64
		edits      []Edit
		has        []string
	}{
		"the inside, when it is sure": {0.9, []Edit{{Kind: Confirm, Span: Span{2, 4}}}, []string{"(NP (P I))", "(NX (N man))"}},
		"the phrase before a new tag": {0.5, []Edit{{Kind: Relabel, Span: Span{1, 2}, Label: "V"}}, []string{"(X (N I))"}},
		"everything, on a refresh":    {0.5, []Edit{{Kind: Refresh}}, []string{other}},
		"nothing, after a rewrite":    {0.9, []Edit{{Kind: Rewrite, Tree: saw}}, []string{saw}},
		"not what lies between, when the annotator goes back": {
			0.5, []Edit{{Kind: Confirm, Span: Span{6, 7}}, {Kind: Confirm, Span: Span{0, 1}, Depth: 1}},
			[]string{"(X (P I))", "(PP (I with) (NP (P it)))"},
		},
		"not the order of a chain": {
			0.5, []Edit{{Kind: Wrap, Span: Span{0, 7}, Label: "FRAG"}, {Kind: Refresh}}, []string{"(ROOT (FRAG (S (X"},
		},
	} {
		d, _ := reparse(t, read(t, saw), other, c.confidence, c.edits...)
		for _, want := range c.has {
			if !strings.Contains(d.Tree, want) {
				t.Errorf("%s: %s lacks %s", name, d.Tree, want)
			}
		}
	}
}

func TestImpliedPinsAreBounded(t *testing.T) {
	flat := "(S " + strings.Repeat("(N a)", parserkit.DefaultMaxWords) + ")"
	last := Span{parserkit.DefaultMaxWords - 1, parserkit.DefaultMaxWords}
	if _, asked := reparse(t, read(t, flat), flat, 0.5, Edit{Kind: Confirm, Span: last}); len(asked.Constraints) != mostImplied {
		t.Errorf("the parser got %d constraints", len(asked.Constraints))
	}
}
