package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/producer"
)

const (
	dogs = "(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))"
	cats = "(ROOT (S (NP (NNS Cats)) (VP (VBP purr))))"
)

func TestCorrectAndExport(t *testing.T) {
	o := operator{t, brokertest.Start(t).Brokers[0]}
	o.run(dogs+cats, "correct", "--annotator", "a")
	o.run(`{"id": "doc", "sentence_index": 1, "annotator": "b", "confidence": 0.4, "tree": "(NP (NN Rain))"}`, "correct")
	o.run(dogs, "correct", "--annotator", "a", "--withdraw")
	o.run(cats, "correct", "--annotator", "b", "--withdraw")
	o.run(dogs+cats, "correct", "--id", "mistake")
	o.run(`[{"id": "mistake"}, {"id": "mistake", "sentence_index": 1}]`, "correct", "--input", "jsonl", "--withdraw")
	if _, err := o.try(dogs+"\n(S (NP broken)", "correct"); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("a malformed file gave %v", err)
	}
	if got, want := o.run("", "export"), cats+"\n(NP (NN Rain))"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}

	o.run(dogs, "correct", "--annotator", "")
	backup := o.run("", "export", "--format", "json")
	restored := operator{t, brokertest.Start(t).Brokers[0]}
	restored.run(backup, "correct", "--annotator", "")
	if got := restored.run("", "export", "--format", "json"); got != backup || !strings.Contains(got, `"id":"doc","sentence_index":1`) {
		t.Errorf("got\n%s\nwant\n%s", got, backup)
	}
	restored.run(backup, "correct", "--annotator", "", "--withdraw")
	if left := restored.run("", "export"); left != "" {
		t.Errorf("withdrawing the backup's records left\n%s", left)
	}
}

func TestExportSaysWhatIsInDoubt(t *testing.T) {
	o := operator{t, brokertest.Start(t).Brokers[0]}
	const (
		flat = "(ROOT (S (NNS Dogs) (VBP bark)))"
		// parse is a record of the trees topic that nobody has edited.
		parse = `{"id": "d", "tree": "` + flat + `", "grammar": "g", "metadata": {"n": 12345678901234567890},
			"tokens": [{"text": "Dogs", "tag": "NNS"}, {"text": "bark", "tag": "VBP"}], "constituents": [{"label": "S", "end": 2}]}`
	)
	o.run(dogs, "correct", "--annotator", "a", "--id", "d")
	o.run(parse, "correct", "--annotator", "b")
	if _, log := o.spawn(cats, "correct", "--annotator", "a", "--id", "d"); !strings.Contains(log, "different texts") {
		t.Errorf("correct says %s", log)
	}
	out, log := o.spawn("", "export")
	if out != dogs+"\n"+cats+"\n" || !strings.Contains(log, "disputed=1") || !strings.Contains(log, "different texts") {
		t.Errorf("got\n%s%s", out, log)
	}
	if got := o.run("", "export", "--format", "json"); strings.Count(got, `"metadata":{"n":12345678901234567890}`) != 2 {
		t.Errorf("got %s", got)
	}
	o.run(dogs, "correct", "--annotator", "a", "--id", "d", "--withdraw")
	if got := o.run("", "export"); got != flat+"\n"+cats {
		t.Errorf("withdrawing one text left\n%s", got)
	}
}

func TestMetadataIsFoundOnTheTreesTopic(t *testing.T) {
	b := brokertest.Start(t)
	for word, page := range map[string]string{"Dogs": "3", "Cats": "4"} {
		record := `{"id": "d", "tokens": [{"text": "` + word + `"}, {"text": "bark"}], "metadata": {"page": ` + page + `}}`
		b.Write(producer.Record{Topic: b.Topics.Trees, Value: []byte(record)})
	}
	o := operator{t, b.Brokers[0]}
	o.run(dogs, "correct", "--id", "d")
	if got := o.run("", "export", "--format", "json"); !strings.HasSuffix(got, `"metadata":{"page":3}}`) {
		t.Errorf("got %s", got)
	}
}

// spawn is run in a process of its own, which has its own standard error.
func (o operator) spawn(stdin string, args ...string) (stdout, stderr string) {
	o.t.Helper()
	var log strings.Builder
	cmd := exec.Command(os.Args[0], append(args, "--brokers", o.brokers)...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &log
	out, err := cmd.Output()
	if err != nil {
		o.t.Fatalf("%v: %v: %s", args, err, &log)
	}
	return string(out), log.String()
}

func TestNLTKReadsTheExport(t *testing.T) {
	const script = `
import os, sys
from nltk import Tree, data
from nltk.corpus.reader import BracketParseCorpusReader
folder, name = os.path.split(sys.argv[1])
data.path.append(folder)
trees = list(BracketParseCorpusReader(folder, [name]).parsed_sents())
assert [t.pos() for t in trees] == [Tree.fromstring(line).pos() for line in open(sys.argv[1], encoding="utf-8")]
sys.stdout.buffer.write("|".join(" ".join(t.leaves()) for t in trees).encode())
`
	if exec.Command("/usr/bin/python3", "-c", "import importlib.util as u; assert u.find_spec('nltk')").Run() != nil && os.Getenv("CI") == "" {
		t.Skip("it needs python3-nltk")
	}
	o := operator{t, brokertest.Start(t).Brokers[0]}
	o.run(dogs+"\n( (S (NP-SBJ-1 (-LRB- -LRB-) (NN 猫) (SYM \\ ) (CD 10mg)) (VP (-NONE- *T*) (VB go))))", "correct")
	out, err := exec.Command("/usr/bin/python3", "-c", script, tempFile(t, o.run("", "export"))).CombinedOutput()
	if want := `Dogs bark|-LRB- 猫 \ 10mg *T* go`; err != nil || string(out) != want {
		t.Errorf("got %s, %v; want %s", out, err, want)
	}
}
