package treebank_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

const dogs = "(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))"

func load(path string) (trees, log string, err error) { return loadWith(path, treebank.Options{}) }

func loadText(text string, opts treebank.Options) (trees, log string, err error) {
	opts.Stdin = strings.NewReader(text)
	return loadWith("-", opts)
}

func loadWith(path string, opts treebank.Options) (trees, log string, err error) {
	var logged strings.Builder
	opts.Log = slog.New(slog.NewTextHandler(&logged, nil))
	loaded, err := treebank.Load([]string{path}, opts)
	for _, t := range loaded {
		trees += t.String()
	}
	return trees, logged.String(), err
}

func TestAwkwardTreebanks(t *testing.T) {
	for name, want := range map[string]struct{ trees, log string }{
		"bare-root.mrg":    {dogs, "dropped=nothing"},
		"top-root.mrg":     {dogs, ""},
		"no-root.mrg":      {dogs, ""},
		"no-spaces.mrg":    {dogs, ""},
		"header.mrg":       {dogs, "traces, which are not words: 1"},
		"two-children.mrg": {"(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))) (. !))", ""},
		"backslash.mrg":    {`(ROOT (NP (CD 1\/2) (SYM \*) (SYM \ )))`, ""},
		"only-traces.mrg":  {dogs, `only-traces.mrg: line 1" why="it has only traces`},
		"failed-parse.mrg": {dogs, `failed-parse.mrg: line 1" why="it is empty`},
		"historical.psd": {
			"(ROOT (IP (CONJ Og) (VBDI sá) (NP (N hund) (CP (IP (VBDI gelti)))) (. .)))" +
				"(ROOT (FRAG (NP (NUM 0) (NS hundar))))",
			"trees with no words: 1; traces, which are not words: 5; markup and metadata, such as ID, CODE and -DFL- nodes: 4",
		},
	} {
		trees, log, err := load(filepath.Join("testdata", name))
		if err != nil || trees != want.trees || !strings.Contains(log, want.log) {
			t.Errorf("%s gave %s, %v, and logged %s", name, trees, err, log)
		}
	}
}

func TestBrokenTreebanks(t *testing.T) {
	for name, want := range map[string]string{
		"truncated.mrg":   "a ) is missing",
		"extra-close.mrg": "a ) too many",
		"untagged.mrg":    "every word needs a tag",
		"conllu.mrg":      "CoNLL-U",
	} {
		_, _, err := load(filepath.Join("testdata", name))
		if err == nil || !strings.Contains(err.Error(), name+": line 1: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAFolderMayHoldItsDocumentation(t *testing.T) {
	folder := t.TempDir()
	err := os.CopyFS(folder, fstest.MapFS{
		"README":       {Data: []byte("1) Read this.")},
		"00/a.mrg":     {Data: []byte("\ufeffA title\r\n" + dogs)},
		"01/empty.mrg": {},
		"01/b.mrg":     {Data: []byte("(X (Y z))")},
	})
	check.NoError(t, err)
	trees, log, err := load(folder)
	if err != nil || trees != dogs+"(ROOT (X (Y z)))" || !strings.Contains(log, "README") || !strings.Contains(log, "outside any tree") {
		t.Errorf("got %s, %v, and logged %s", trees, err, log)
	}
}
