package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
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
	check.NoError(o.t, json.Unmarshal([]byte(o.run("", "grammar", "list", "--format", "json")), &report))
	return report
}

func tempFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	check.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// toyGrammar has a span model, which toybank.Grammar lacks, so that the sidecar tunes that too.
func toyGrammar(t *testing.T) string {
	g, err := parserkit.Train(t.Context(), toybank.Everyday.Trees(1, 100), parserkit.TrainOptions{Cycles: 1, Grammars: 1})
	check.NoError(t, err)
	return tempFile(t, string(g.Bytes()))
}

// startDev returns once the broker and HTTP have their addresses.
func startDev(t *testing.T, flags ...string) *rig.Process {
	args := []string{"dev", "--data-dir", t.TempDir(), "--kafka-listen", "127.0.0.1:0", "--http-listen", "127.0.0.1:0"}
	dev, err := rig.Start(rig.Command(os.Args[0], append(args, flags...)...))
	check.NoError(t, err)
	t.Cleanup(func() {
		dev.Kill()
		if t.Failed() {
			t.Log(dev.Stderr.String())
		}
	})
	brokertest.Eventually(t, "dev is up", func() bool { return dev.Address("kafka") != "" && dev.Address("http") != "" })
	return dev
}

func TestCorrectionsImproveTheStreamWithNoRestart(t *testing.T) {
	dev := startDev(t)
	o := operator{t, dev.Address("kafka")}
	gold, sent := toybank.Medical.Trees(2, 20), 0
	// score waits for the worker to swap, streams sentences that are never corrected, and returns their F1.
	score := func(version string) float64 {
		brokertest.Eventually(t, "the worker has "+version, func() bool {
			return dev.Metric(fmt.Sprintf("treeline_grammar_info{version=%q}", version)) == 1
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
