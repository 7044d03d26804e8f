package render

import (
	"regexp"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func sample(t *testing.T) parserkit.Result {
	t.Helper()
	parsed, err := tree.Parse("(S (NP (DT The) (NN dog\x1b)) (VP (VBZ barks)))")
	check.NoError(t, err)
	return parserkit.Result{
		Tree:         parsed,
		Tags:         []parserkit.Tag{{Confidence: 1}, {Confidence: 1}, {Confidence: 0.25}},
		Constituents: []parserkit.Constituent{{Confidence: 0.9}, {Confidence: 0.5}, {Confidence: 0.9}},
		Confidence:   0.77,
	}
}

func TestPretty(t *testing.T) {
	if got, want := Pretty(sample(t), false), "(ROOT\n  (S\n    (NP (DT The) (NN dog\x1b))\n    (VP (VBZ barks))))\n"; got != want {
		t.Errorf("got\n%s", got)
	}
	seen := regexp.MustCompile("\x1b\\[\\d+m").ReplaceAllString(Pretty(sample(t), true), "")
	if want := "(ROOT\n  (S\n    (NP?0.50 (DT The) (NN dog\ufffd))\n    (VP (VBZ?0.25 barks))))  confidence 0.77\n"; seen != want {
		t.Errorf("a terminal shows\n%s", seen)
	}
}

func TestDrawingsAreStackedAndMarkDoubts(t *testing.T) {
	var sheet Sheet
	drawing := Draw(sample(t))
	first, second := string(sheet.Add(drawing)), string(sheet.Add(drawing))
	if sheet.height != 2*drawing.height || !strings.Contains(first, "translate(0 0)") || strings.Contains(second, "translate(0 0)") {
		t.Errorf("two drawings overlap in %s", sheet.Header())
	}
	var marked []string
	for _, match := range regexp.MustCompile(`<text class="\w+ doubt"[^>]*>([^<]*)`).FindAllStringSubmatch(first, -1) {
		marked = append(marked, match[1])
	}
	if got := strings.Join(marked, ", "); got != "NP 0.50, VBZ 0.25" {
		t.Errorf("marked %s", got)
	}
}
