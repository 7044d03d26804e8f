package parsing

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const awkwardPath = "testdata/sentences.txt"

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("parses very long sentences")
	}
}

func TestAwkwardSentences(t *testing.T) {
	skipIfShort(t)
	data, err := os.ReadFile(awkwardPath)
	check.NoError(t, err)
	lines := strings.Split(strings.TrimSuffix(string(data), "\n"), "\n")
	all := records(t, Config{Input: "lines"}, "", awkwardPath)
	if len(all) != len(lines) {
		t.Fatalf("%d records for %d lines", len(all), len(lines))
	}
	var words []string
	for i, r := range all {
		if r.Text != lines[i] {
			t.Errorf("record %d has the text %q", i+1, r.Text)
		}
		for _, token := range r.Tokens {
			if words = append(words, token.Text); string([]rune(lines[i])[token.Start:token.End]) != token.Text {
				t.Errorf("line %d: %+v is misplaced", i+1, token)
			}
		}
	}
	for _, whole := range []string{"http://example.com/a_(b)/c?d=(e)&f=1", "ada.l@example.com", "@ada", ":)", "👍🏼", "-RRB-"} {
		if !slices.Contains(words, whole) {
			t.Errorf("%s is not one token", whole)
		}
	}
	for _, question := range all[:2] {
		if !strings.HasPrefix(question.Tree, "(ROOT (SQ (MD ") {
			t.Errorf("%s is not a question", question.Tree)
		}
	}
	shouted := slices.Index(lines, "THE VALVE MUST BE CLOSED BEFORE USE.")
	if upper, lower := all[shouted].Tree, all[shouted+1].Tree; !strings.EqualFold(strings.Replace(upper, " (. .)", "", 1), lower) {
		t.Errorf("capitals give %s, and small letters %s", upper, lower)
	}
}

const readWithNLTK = `
import json, sys, nltk
print(json.dumps([nltk.Tree.fromstring(text).leaves() for text in json.load(sys.stdin)]))
`

func TestNLTKFindsEveryTokenAsOneLeaf(t *testing.T) {
	skipIfShort(t)
	var texts []string
	var want [][]string
	for _, mode := range []string{"lines", "tokens"} {
		for _, r := range records(t, Config{Input: mode}, "a\x1cb \u0085 \u3000 c\u2028d \\( \\\\", awkwardPath, "-") {
			if len(r.Tokens) == 0 {
				continue
			}
			var leaves []string
			for _, token := range r.Tokens {
				leaves = append(leaves, tree.Escape(token.Text))
			}
			texts, want = append(texts, r.Tree), append(want, leaves)
		}
	}
	pretty, err := run(t, Config{Input: "tokens", Pretty: true}, `Dogs ( bark \`)
	check.NoError(t, err)
	texts, want = append(texts, pretty), append(want, []string{"Dogs", "-LRB-", "bark", `\`})

	in, err := json.Marshal(texts)
	check.NoError(t, err)
	// Debian's NLTK is installed for its own Python.
	python := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", readWithNLTK)
	var complaint strings.Builder
	python.Stdin, python.Stderr = strings.NewReader(string(in)), &complaint
	out, err := python.Output()
	if missing := python.Process == nil || strings.Contains(complaint.String(), "ModuleNotFoundError"); missing && os.Getenv("CI") == "" {
		t.Skip("needs python3-nltk")
	}
	var got [][]string
	if err != nil || json.Unmarshal(out, &got) != nil || len(got) != len(want) {
		t.Fatalf("%v: %s", err, complaint.String())
	}
	for i := range want {
		if !slices.Equal(got[i], want[i]) {
			t.Errorf("NLTK finds %q in %s", got[i], texts[i])
		}
	}
}

func TestSVGIsOneDocumentInWhichTextStaysText(t *testing.T) {
	out, err := run(t, Config{Input: "tokens", Format: formatSVG}, "<script> &amp; \x01\n\n今日 ]]>")
	check.NoError(t, err)
	var document struct {
		Texts []struct {
			Class   string `xml:"class,attr"`
			Content string `xml:",chardata"`
		} `xml:"g>text"`
	}
	check.NoError(t, xml.Unmarshal([]byte(out), &document))
	var words []string
	for _, text := range document.Texts {
		if text.Class == "word" {
			words = append(words, text.Content)
		}
	}
	check.Strings(t, words, "<script>", "&amp;", "\ufffd", "今日", "]]>")
}
