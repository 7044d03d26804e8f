package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// operator runs commands against a broker.
type operator struct {
	t       *testing.T
	brokers string
}

func (o operator) try(stdin string, args ...string) (string, error) {
	return runRoot(o.t, newRootCommand(), stdin, append(args, "--brokers", o.brokers)...)
}

func (o operator) run(stdin string, args ...string) string {
	o.t.Helper()
	out, err := o.try(stdin, args...)
	if err != nil {
		o.t.Fatalf("%v: %v", args, err)
	}
	return strings.TrimSpace(out)
}

func (o operator) list() (report registry.Report) {
	if err := json.Unmarshal([]byte(o.run("", "grammar", "list", "--format", "json")), &report); err != nil {
		o.t.Fatal(err)
	}
	return report
}

func tempFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// toyGrammar has a span model, which toybank.Grammar lacks, so that the sidecar tunes that too.
func toyGrammar(t *testing.T) string {
	g, err := parserkit.Train(t.Context(), toybank.Everyday.Trees(1, 100), parserkit.TrainOptions{Cycles: 1, Grammars: 1})
	if err != nil {
		t.Fatal(err)
	}
	return tempFile(t, string(g.Bytes()))
}

// startDevProcess returns the addresses of the broker and of HTTP.
func startDevProcess(t *testing.T, flags ...string) (kafka, web string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	dev := exec.Command(os.Args[0], "dev", "--data-dir", t.TempDir(), "--kafka-listen", "127.0.0.1:0", "--http-listen", "127.0.0.1:0")
	dev.Args, dev.Stderr = append(dev.Args, flags...), log
	if err := dev.Start(); err != nil {
		t.Fatal(err)
	}
	var written []byte
	t.Cleanup(func() {
		_, _, _ = dev.Process.Kill(), dev.Wait(), log.Close()
		if written, _ = os.ReadFile(log.Name()); t.Failed() {
			t.Log(string(written))
		}
	})
	addresses := regexp.MustCompile(`kafka=(\S+) http=(\S+) `)
	brokertest.Eventually(t, "dev is up", func() bool {
		written, _ = os.ReadFile(log.Name())
		return addresses.Match(written)
	})
	found := addresses.FindStringSubmatch(string(written))
	return found[1], found[2]
}

func TestCorrectionsImproveTheStreamWithNoRestart(t *testing.T) {
	kafka, web := startDevProcess(t)
	o := operator{t, kafka}
	gold, sent := toybank.Medical.Trees(2, 20), 0
	// score waits for the worker to swap, streams sentences that are never corrected, and returns their F1.
	score := func(version string) float64 {
		brokertest.Eventually(t, "the worker has "+version, func() bool {
			response, err := http.Get("http://" + web + "/metrics")
			if err != nil {
				t.Fatal(err)
			}
			defer response.Body.Close()
			page, _ := io.ReadAll(response.Body)
			return strings.Contains(string(page), fmt.Sprintf("treeline_grammar_info{version=%q} 1", version))
		})
		var lines strings.Builder
		for _, want := range gold {
			fmt.Fprintln(&lines, strings.Join(want.Words(), " "))
		}
		o.run(lines.String(), "send", "--input", "tokens")
		sent += len(gold)
		var counts eval.Counts
		for i, line := range strings.Split(o.run("", "tail", "--count", fmt.Sprint(sent)), "\n")[sent-len(gold):] {
			var record struct{ Tree, Grammar string }
			if err := json.Unmarshal([]byte(line), &record); err != nil || record.Grammar != version {
				t.Fatalf("got %s, want an answer of %s", line, version)
			}
			parsed, _ := tree.Parse(record.Tree)
			counts.Add(eval.Compare(gold[i], parsed))
		}
		return counts.F1()
	}

	base := o.run("", "grammar", "publish", toyGrammar(t))
	before := score(base)
	o.run(toybank.Text(toybank.Medical.Trees(3, 120)), "correct")
	brokertest.Eventually(t, "the sidecar decides", func() bool { return len(o.list().Rounds) > 0 })
	round := o.list().Rounds[0]
	if round.Outcome != "published" || round.Base != base {
		t.Fatalf("got %+v", round)
	}
	if after := score(round.Candidate); after < before+5 {
		t.Errorf("F1 went from %.1f to %.1f", before, after)
	}
	if back := o.run("", "grammar", "rollback"); back != base || score(base) != before {
		t.Errorf("the rollback to %s did not bring back the trees of %s", back, base)
	}
	if out := o.run("", "grammar", "retrain", "--wait"); !strings.Contains(out, "rollback stands") {
		t.Errorf("got %s", out)
	}
}
