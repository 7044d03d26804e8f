package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
)

// wordsOfRecords writes | between tokens and || between the JSON records, which may stand in any layout.
func wordsOfRecords(t *testing.T, records string) string {
	t.Helper()
	var sentences []string
	for stream := json.NewDecoder(strings.NewReader(records)); stream.More(); {
		var record struct{ Tokens []struct{ Text string } }
		check.NoError(t, stream.Decode(&record))
		var words []string
		for _, token := range record.Tokens {
			words = append(words, token.Text)
		}
		sentences = append(sentences, strings.Join(words, "|"))
	}
	return strings.Join(sentences, "||")
}

func awaitGrammar(t *testing.T, dev *rig.Process, version string) {
	t.Helper()
	brokertest.Eventually(t, "the worker and the page have "+version, func() bool {
		_, status, _ := dev.Call("GET /api/status", http.Header{"Treeline-Annotator": {"a"}}, "")
		return dev.Metric(fmt.Sprintf("treeline_grammar_info{version=%q}", version)) == 1 && strings.Contains(status, version)
	})
}

func parseOnPage(t *testing.T, dev *rig.Process, text string) string {
	t.Helper()
	var answer struct{ Sentences []json.RawMessage }
	if !(editor{t: t, dev: dev}).call("POST", "parse", map[string]string{"text": text}, &answer) {
		t.Fatalf("the page refused %q", text)
	}
	var records []byte
	for _, sentence := range answer.Sentences {
		records = append(records, sentence...)
	}
	return wordsOfRecords(t, string(records))
}

func TestRawJapaneseIsParsedEverywhere(t *testing.T) {
	var trees strings.Builder
	random, nouns := rand.New(rand.NewPCG(1, 2)), strings.Fields("猫 先生 学生 テレビ 新聞 本")
	for range 30 {
		fmt.Fprintf(&trees, "(IP (PP (N %s) (P が)) (PP (N %s) (P を)) (VB 見) (AXD た) (PU 。))\n", nouns[random.IntN(6)], nouns[random.IntN(6)])
	}
	grammar := filepath.Join(t.TempDir(), "japanese.tlg")
	_, err := runRoot(t, newRootCommand(), trees.String(), "train", "-o", grammar, "--no-span-model", "--cycles", "1", "--grammars", "1", "-")
	check.NoError(t, err)

	const (
		text   = "猫がテレビを見た。学生が本を見た。"
		asText = "猫|が|テレビ|を|見|た|。||学生|が|本|を|見|た|。"
	)
	asLine := strings.Replace(asText, "||", "|", 1)
	for form, want := range map[string]string{"text": asText, "html": asText, "lines": asLine} {
		out, err := runRoot(t, newRootCommand(), text, "parse", "--grammar", grammar, "--format", "json", "--input", form)
		if err != nil || wordsOfRecords(t, out) != want {
			t.Errorf("parse --input %s gave %s, %v", form, out, err)
		}
	}

	dev := startDev(t)
	o := operator{t, dev.Address("kafka")}
	awaitGrammar(t, dev, o.run("", "grammar", "publish", grammar))
	o.run(text, "send", "--key", "k")
	o.run(text, "send", "--key", "k", "--input", "lines")
	o.run(text, "send", "--key", "k", "--input", "tokens")
	if got := wordsOfRecords(t, o.run("", "tail", "--count", "4")); got != asText+"||"+asLine+"||"+text {
		t.Errorf("the worker gave %s", got)
	}
	if got := parseOnPage(t, dev, text); got != asText {
		t.Errorf("the page gave %s", got)
	}
}

func TestTokensThatAnnotatorsSplitTeachTheStream(t *testing.T) {
	const corrected = 120
	dev := startDev(t, "--review-random", "1", "--review-per-hour", "1000000", "--retrain-after", fmt.Sprint(corrected))
	o, page := operator{t, dev.Address("kafka")}, editor{t: t, dev: dev}
	awaitGrammar(t, dev, o.run("", "grammar", "publish", toyGrammar(t)))
	const text = "a gene bound the cell ofthe tumour ."
	if got := parseOnPage(t, dev, text); !strings.Contains(got, "|ofthe|") {
		t.Fatalf("got %s", got)
	}

	trees := toybank.Medical.Trees(3, corrected)
	var lines strings.Builder
	for _, right := range trees {
		fmt.Fprintln(&lines, strings.Replace(strings.Join(right.Words(), " "), "of the", "ofthe", 1))
	}
	o.run(lines.String(), "send", "--input", "lines", "--id", "d")
	brokertest.Eventually(t, "the page has most of the sentences", func() bool {
		var status struct{ Waiting int }
		return page.call("GET", "status", nil, &status) && status.Waiting > corrected/2
	})
	for i, right := range trees {
		if !page.call("POST", "corrections", map[string]string{"id": fmt.Sprint("d:", i+1), "tree": right.String()}, new(struct{})) {
			t.Fatalf("%s was not saved", right)
		}
	}
	brokertest.Eventually(t, "the sidecar decides", func() bool { return len(o.list().Rounds) > 0 })
	awaitGrammar(t, dev, o.list().Rounds[0].Candidate)
	if got := parseOnPage(t, dev, text); got != "a|gene|bound|the|cell|of|the|tumour|." {
		t.Errorf("got %s", got)
	}
}

func TestTheOriginalTextMustHaveTheTrees(t *testing.T) {
	train := func(text string) (grammar string, err error) {
		grammar = filepath.Join(t.TempDir(), "g.tlg")
		_, err = runRoot(t, newRootCommand(), "(S (V ver) (N lo) (. .)) (S (V ir) (. .))",
			"train", "-o", grammar, "--no-span-model", "--cycles", "1", "--grammars", "1", "--text", tempFile(t, text), "-")
		return grammar, err
	}
	_, err := train("Something else.")
	check.ErrorContains(t, err, "none of the trees' sentences")
	grammar, err := train("verlo.")
	check.NoError(t, err)
	if out, err := runRoot(t, newRootCommand(), "verlo.", "parse", "--grammar", grammar); err != nil || !strings.Contains(out, "(N lo)") {
		t.Errorf("got %s, %v", out, err)
	}
	if out, _ := runRoot(t, newRootCommand(), "", "inspect", grammar); !strings.Contains(out, "original text of 1 of them") {
		t.Errorf("got %s", out)
	}
}
