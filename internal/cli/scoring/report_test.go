package scoring

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

const (
	dogs   = "( (S (NP-SBJ (NNS Dogs)) (VP (VBP bark))))\n"
	cats   = "(ROOT (S (NP (NNS Cats)) (VP (VBP purr))))\n"
	fish   = "(ROOT (S (NP (NNS Fish)) (VP (VBP swim))))\n"
	traces = "( (S (NP (-NONE- *))))\n"
)

func score(t *testing.T, contents ...string) (report *Report, log string, err error) {
	t.Helper()
	var paths []string
	for i, content := range contents {
		paths = append(paths, filepath.Join(t.TempDir(), fmt.Sprint("file", i)))
		check.NoError(t, os.WriteFile(paths[i], []byte(content), 0o600))
	}
	var logged strings.Builder
	report, err = Score(paths[0], paths[1:], treebank.Options{Log: slog.New(slog.NewTextHandler(&logged, nil))})
	return report, logged.String(), err
}

func TestSentencesStayAligned(t *testing.T) {
	for name, c := range map[string]struct {
		gold, parsed string
		matched      int
		warning      string
	}{
		"a failed parse":           {dogs + cats + fish, dogs + "(())\n" + fish, 6, "sentence 2 matches nothing: there is no parse"},
		"a blank line":             {dogs + cats + fish, dogs + "\n" + fish, 6, "sentence 2 matches nothing"},
		"a parser that stopped":    {dogs + cats + fish, dogs + cats, 6, "sentence 3 matches nothing"},
		"a repeated sentence":      {dogs + cats + dogs, cats + dogs, 6, "sentence 1 matches nothing"},
		"a parse out of order":     {dogs + cats + fish, fish + cats, 3, "sentence 1 matches nothing"},
		"no output":                {dogs + cats + fish, "", 0, "fewer parses"},
		"other tokens":             {dogs + cats + fish, dogs + fish + fish, 6, `sentence 2 matches nothing: token 1 is \"Cats\"`},
		"a wordless gold tree":     {traces + dogs + cats + fish, "(())\n" + dogs + cats + fish, 9, ""},
		"and no line for it":       {dogs + traces + cats + fish, dogs + cats + fish, 9, ""},
		"a star tagged as a trace": {dogs + cats + "(S (NP (SYM *)) (VP (V a)))", dogs + cats + "(S (NP-SBJ (NP *)) (VP (V a)))", 9, ""},
	} {
		r, log, err := score(t, c.gold, c.parsed)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if r.Sentences != 3 || r.Gold != 9 || r.Matched != c.matched || !strings.Contains(log, c.warning) || c.warning == "" && log != "" {
			t.Errorf("%s: got %+v, and logged %s", name, r.Scores, log)
		}
	}
}

func TestTooManyParsesAreRefused(t *testing.T) {
	_, _, err := score(t, dogs+cats, dogs+fish+cats)
	check.ErrorContains(t, err, "they part at sentence 2")
}

func TestText(t *testing.T) {
	r, _, err := score(t, dogs+cats, dogs+"(S (NP (NN Cats) (VBP purr)))", dogs+cats)
	check.NoError(t, err)
	var out strings.Builder
	check.NoError(t, r.WriteText(&out, true, true))
	got := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range []string{
		"F1 72.73 100.00 precision 80.00 100.00 recall 66.67 100.00 exact match 50.00 100.00", "tag accuracy 75.00 100.00",
		"+27.27 F1", "not significant", "VP 2 1 100.00 50.00 66.67", "1-10 2 80.00 66.67 72.73 50.00",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not in\n%s", want, out.String())
		}
	}
}
