package main

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
)

func TestTrainAdaptAndInspect(t *testing.T) {
	t.Chdir(t.TempDir())
	run := func(stdin, args string) string {
		t.Helper()
		out, err := runRoot(t, newRootCommand(), stdin, strings.Fields(args)...)
		if err != nil {
			t.Fatalf("%s: %v", args, err)
		}
		return out
	}
	clean := toybank.Text(toybank.Everyday.Trees(1, 20))
	published := strings.NewReplacer("(ROOT", "(", "(S (NP", "(S\n  (NP-SBJ-1", "(. .)", "(NP (-NONE- *T*-1)) (. .)").Replace(clean)
	run(clean, "train -o clean.tlg --cycles 1 --grammars 1 -")
	run(published, "train -o published.tlg --cycles 1 --grammars 1 --workers 3 -")
	if run("", "inspect clean.tlg") != run("", "inspect published.tlg") {
		t.Error("a treebank as published gives another grammar than its cleaned form")
	}

	run(published, "train -o functions.tlg --cycles 1 --grammars 1 --function-tags -")
	check.NoError(t, os.WriteFile("text", []byte("The gene bound the cell of a tumour."), 0o600))
	run(toybank.Text(toybank.Medical.Trees(1, 30)), "adapt -o adapted.tlg --grammar functions.tlg --unlabelled text --note genes -")
	for text, want := range map[string]string{
		"a dog saw the cat near a river .":    "(NP-SBJ",
		"a gene bound the cell of a tumour .": "(SOURCE",
	} {
		if got := run(text, "parse --grammar adapted.tlg"); !strings.Contains(got, want) {
			t.Errorf("%s lacks %s", got, want)
		}
	}
	if got := run("", "inspect adapted.tlg"); !strings.Contains(got, "1 of its own parses") || !strings.Contains(got, `"genes"`) {
		t.Errorf("the provenance is not whole:\n%s", got)
	}
}

func TestTrainingMistakesAreCaughtAtOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	check.NoError(t, os.WriteFile("trees", []byte("(S (NN a) (NN b))"), 0o600))
	for args, want := range map[string]string{
		"train trees":                      `"output" not set`,
		"train -o trees trees":             "one of the inputs",
		"train -o trees .":                 "one of the inputs",
		"train -o trees other":             "holds trees",
		"train -o - trees":                 "name the grammar file",
		"train -o g --dev - -":             "named twice",
		"train -o . trees":                 "is a folder",
		"train -o nowhere/g trees":         "cannot write nowhere/g",
		"train -o g --cycles 40 trees":     "from 1 to 7",
		"train -o g --dev absent trees":    "absent",
		"adapt -o g":                       "name a treebank",
		"adapt -o g --grammar trees trees": "trees: not a Treeline grammar file",
	} {
		_, err := runRoot(t, newRootCommand(), "", strings.Fields(args)...)
		check.ErrorContains(t, err, want)
	}
	if left, err := os.ReadDir("."); err != nil || len(left) != 1 {
		t.Errorf("the folder holds %v; error %v", left, err)
	}
}

func TestCtrlCSavesTheGrammarSoFar(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send a process an interrupt")
	}
	path := filepath.Join(t.TempDir(), "grammar.tlg")
	cmd := exec.Command(os.Args[0], "train", "-o", path, "-")
	cmd.Stdin = strings.NewReader(toybank.Text(toybank.Everyday.Trees(1, 3000)))
	log, err := cmd.StderrPipe()
	check.NoError(t, err)
	check.NoError(t, cmd.Start())
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.Contains(lines.Text(), "estimated_time") {
			if err := cmd.Process.Signal(os.Interrupt); err != nil {
				t.Error(err)
			}
		}
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted {
		t.Errorf("it ended with %v", err)
	}
	g, err := parserkit.Load(path)
	check.NoError(t, err)
	sentence := parserkit.Sentence{Words: toybank.Everyday.Trees(2, 1)[0].Words()}
	if r, err := g.Parse(t.Context(), sentence, parserkit.Options{}); err != nil || r.Fallback {
		t.Errorf("%v, error %v", r.Tree, err)
	}
}
