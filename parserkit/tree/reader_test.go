package tree_test

import (
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const dogs = "(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))"

func readAll(r io.Reader) (trees []string, lines []int, err error) {
	reader := tree.NewReader(r)
	for {
		t, err := reader.Read()
		switch {
		case errors.Is(err, io.EOF):
			return trees, lines, nil
		case errors.Is(err, tree.ErrEmpty):
			trees = append(trees, "")
		case err != nil:
			return trees, lines, err
		default:
			trees = append(trees, t.String())
		}
		lines = append(lines, reader.Line())
	}
}

func TestEveryLayoutGivesTheSameTree(t *testing.T) {
	for _, text := range []string{
		dogs,
		"((ROOT (S (NP (NNS Dogs)) (VP (VBP bark)))))",
		"(S1 ( S ( NP ( NNS Dogs ) ) ( VP ( VBP bark ) ) ) )",
		"(\n(S\n(NP\n(NNS\nDogs))\n(VP\n(VBP bark))))",
		"(ROOT\r\u00a0\u00a0(S\r\t(NP\u00a0(NNS Dogs))\u00a0(VP (VBP bark))))\r\x1a",
		"\ufeff<S ID=1>" + dogs + "</S>",
		"*x* Copyright (C) 1990 *x*\n;; :-(\n%% (S\n" + dogs + " # done)",
		"Sample treebank (release 2)\n\n" + dogs,
		"<+ a note\n(in brackets +>" + dogs,
	} {
		trees, _, err := readAll(iotest.OneByteReader(strings.NewReader(text)))
		if err != nil || !slices.Equal(trees, []string{dogs}) {
			t.Errorf("%q gave %q, %v", text, trees, err)
		}
	}
}

func TestEmptyTreesKeepTheirPlace(t *testing.T) {
	trees, lines, err := readAll(strings.NewReader("(())\r\n()\r(ROOT)\n\n(TOP ())" + dogs))
	if err != nil || !slices.Equal(trees, []string{"", "", "", "", dogs}) || !slices.Equal(lines, []int{1, 2, 3, 5, 5}) {
		t.Errorf("got %q on lines %v, %v", trees, lines, err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		dogs + "\n(ROOT (S (NN a)":                   "line 2: the tree is not closed when the input ends",
		"( (S (NN a)\n( (S (NN b))))))":              "line 1: the tree is not closed when the next begins on line 2",
		"(S (NN a)\n(S (NN b)))":                     "line 1: the tree is not closed when the next begins on line 2",
		"( (S (NN a) ( (S (NN b))))":                 "line 1: the tree has a bracket with no label",
		"(S (NP (NN a)))\n  (VP (VB b))\n )":         "line 3: there is a ) too many, in or before the tree that begins on line 2",
		dogs + "\nROOT (S (NN a)))":                  "line 2: \"ROOT (S (NN a)))\" stands outside any tree",
		"(S (NP (DT the) dog))":                      "every word needs a tag",
		"(S (NP the (NN dog)))":                      "every word needs a tag",
		"(S (NP (dog)))":                             "every word needs a tag",
		"(S (CODE a (b)) (NP the dog))":              "every word needs a tag",
		"(ROOT dog)":                                 "every word needs a tag",
		"# text = a\n1-2\ta\t_\t_\t_\t_\t_\t_\t_\t_": "line 2: this is CoNLL-U",
		`{"tree": "(S (NN a))"}`:                     "this is JSON",
		"Dogs bark.\nCats purr.\n":                   "no bracketed tree",
		"\n/* open " + dogs:                          "line 2: the comment is not closed",
		"(S\n (NN caf\xe9))":                         "line 2: the text is not valid UTF-8",
		strings.Repeat("(X ", 10_001):                "limit of 10000 levels",
		"(NN " + strings.Repeat("a", 1<<20+1) + ")":  "limit of 1 MiB",
		"(S " + strings.Repeat("(A a)", 1<<20) + ")": "limit of 1048576 nodes",
	} {
		if _, _, err := readAll(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q gave %v, want %q", text, err, want)
		}
	}
}

func TestAReadErrorIsNotTakenForTheEnd(t *testing.T) {
	for _, text := range []string{dogs, dogs[:20]} {
		_, _, err := readAll(io.MultiReader(strings.NewReader(text), iotest.ErrReader(io.ErrClosedPipe)))
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("after %q: %v", text, err)
		}
	}
}

func TestParseWantsExactlyOneTree(t *testing.T) {
	for _, text := range []string{"", "(())", dogs + dogs, dogs + ")", dogs + " and more"} {
		if got, err := tree.Parse(text); err == nil {
			t.Errorf("%q gave %s", text, got)
		}
	}
}

func TestUnicodeSpacesAndBackslashesStayInTheirWord(t *testing.T) {
	parsed, err := tree.Parse("(NP (CD 1\u2009200) (NN \u00a0km) (PU \u3000) (SYM \\))")
	if err != nil {
		t.Fatal(err)
	}
	if want := []string{"1\u2009200", "\u00a0km", "\u3000", `\`}; !slices.Equal(parsed.Words(), want) {
		t.Errorf("words are %q", parsed.Words())
	}
	if want := `(ROOT (NP (CD 1_200) (NN _km) (PU _) (SYM \ )))`; parsed.String() != want {
		t.Errorf("written as %s", parsed)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{dogs, "( (IP-MAT (NP-SBJ *pro*) (C 0) (NP (NP-1 (N \\)))) (ID 1))", "/* */ (TOP (-NONE- *) (TOP (A b)))"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := tree.Parse(text)
		if err != nil {
			return
		}
		again, err := tree.Parse(parsed.String())
		if err != nil || again.String() != parsed.String() {
			t.Fatalf("%s reads back as %v, %v", parsed, again, err)
		}
		for _, cleaner := range []tree.Cleaner{{}, {FunctionTags: true}} {
			once := cleaner.Clean(parsed)
			if twice := cleaner.Clean(once); !reflect.DeepEqual(once, twice) {
				t.Fatalf("%s is cleaned to %v, and then to %v", parsed, once, twice)
			}
		}
	})
}
