package examples_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/plugin"
)

// dependOn tells Go's test cache of a folder's files, which only another program reads.
func dependOn(t *testing.T, folder string) {
	t.Helper()
	if _, err := os.ReadDir(folder); err != nil {
		t.Fatal(err)
	}
}

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

// conformAndParse runs the conformance suite on a plugin, and then has it parse a sentence.
func conformAndParse(t *testing.T, program plugin.Program, sentence string) parserkit.Result {
	t.Helper()
	for _, f := range plugin.Check(t.Context(), program, english.Bytes(), plugin.Config{}) {
		if f.Failed() {
			t.Errorf("%s: %v", f.Name, f.Err)
		}
	}
	host, err := plugin.Start(t.Context(), program, english.Bytes(), plugin.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer host.Close()
	batch, err := host.Parse(t.Context(), []parserkit.Sentence{{Words: strings.Fields(sentence)}}, parserkit.Options{})
	if err != nil || batch.Errors != nil {
		t.Fatal(err, batch.Errors)
	}
	return batch.Results[0]
}

func TestGoPlugin(t *testing.T) {
	t.Parallel()
	dependOn(t, "go-plugin")
	program := plugin.Program{Path: filepath.Join(t.TempDir(), "glossary.exe")}
	goCommand(t, "build", "-C", "go-plugin", "-buildvcs=false", "-ldflags=-s -w", "-o", program.Path)
	// Left to itself, a grammar would group "the bill".
	result := conformAndParse(t, program, "They signed the bill of lading .")
	if !slices.ContainsFunc(result.Constituents, func(c parserkit.Constituent) bool { return c.Label == "NP" && c.Start == 3 && c.End == 6 }) {
		t.Errorf("%s does not keep the term together", result.Tree)
	}
}

func TestPythonPlugin(t *testing.T) {
	t.Parallel()
	dependOn(t, "python-plugin")
	if err := exec.Command("/usr/bin/python3", "-c", "import grpc, google.protobuf").Run(); err != nil && os.Getenv("CI") == "" {
		t.Skip("it needs python3-grpcio and python3-protobuf")
	}
	program := plugin.Program{Path: "python-plugin/plugin.py", Env: []string{"PYTHONDONTWRITEBYTECODE=1"}}
	const want = "(ROOT (S (NP (DT The) (NN dog)) (PP (IN in) (NP (DT the) (NN garden))) (. .)))"
	if got := conformAndParse(t, program, "The dog in the garden .").Tree.String(); got != want {
		t.Errorf("got %s", got)
	}
}

func TestLibrary(t *testing.T) {
	t.Parallel()
	dependOn(t, "library")
	out := goCommand(t, "run", "./library", "She has a dog. It is old.")
	if trees := regexp.MustCompile(`(?m)^[01]\.\d\d \(ROOT \(S \(NP `).FindAllString(out, -1); len(trees) != 2 {
		t.Errorf("got\n%s", out)
	}
}
