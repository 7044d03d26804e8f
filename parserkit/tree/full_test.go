package tree_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var styles = []string{
	dogs,
	"(S (NP-SBJ=2 (CD 10\u00a0mg)) (SYM \\ ))",
	"( (S (NP-SBJ-1 (NP (NN rain)) (SBAR (-NONE- *ICH*-2))) (VP (VBN seen) (NP (-NONE- *-1))) (SBAR-2 (WHNP (-NONE- 0)) (X x))))",
	"(TOP (S (-NONE- *) (S (-NONE- *T*) (VB go) (-NONE- 0)) (-NONE- *U*)))",
	"( (IP-MAT (NP-SBJ *pro*) (NP;*SBJ* (N 犬)) (CODE {COM:the scribe (sic)  wrote hnd}) (COMMENT)) (ID 1_a;JP))",
	"( (METADATA (AUTHOR (NAME A B))) (ROOT (CODE a) (S (N b)) (CODE c)) (ID d))",
	"( (CODE <P_12>))",
	"(NP (-NONE- *))",
}

func TestFullKeepsEverything(t *testing.T) {
	for _, text := range styles {
		if f, err := tree.ParseFull("# a comment\n" + strings.ReplaceAll(text, ") (", ")\r\n\t(")); err != nil || f.String() != text {
			t.Errorf("%s came back as %v, %v", text, f, err)
		}
	}
}

func TestFullMapsToItsCleanView(t *testing.T) {
	f, _ := tree.ParseFull("( (S (NP-SBJ-1 (NP (NN rain)) (SBAR (-NONE- *ICH*))) (VP (VB fell))) (ID 7))")
	want := []tree.Empty{{Text: "(SBAR (-NONE- *ICH*))", Position: 1, Parent: 1}, {Text: "(ID 7)", Position: 2, Parent: -1}}
	clean, origins := new(tree.Cleaner).CleanFull(f)
	if clean.String() != "(ROOT (S (NP (NN rain)) (VP (VB fell))))" || !slices.Equal(origins, []int{0, 1, 3}) || !slices.Equal(f.Empty, want) {
		t.Errorf("got %s from %v, and %v", clean, origins, f.Empty)
	}
}

func TestTextIsAsWritten(t *testing.T) {
	const text = "( (S\r\n\t(N a) ) )"
	r := tree.NewReader(strings.NewReader(dogs + "\n# a comment\n" + text + " # another"))
	for _, want := range []string{dogs, text} {
		if _, err := r.Read(); err != nil || r.Text() != want {
			t.Errorf("got %q, %v; want %q", r.Text(), err, want)
		}
	}
}

// Writing a Full loses nothing, and its words and its clean view are those of the text.
func FuzzFull(f *testing.F) {
	for _, text := range styles {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		full, err := tree.ParseFull(text)
		if err != nil {
			return
		}
		if again, err := tree.ParseFull(full.String()); err != nil || again.String() != full.String() {
			t.Fatalf("%s came back as %v, %v", full, again, err)
		}
		plain, _ := tree.Parse(text)
		want := tree.Clean(plain)
		clean, origins := new(tree.Cleaner).CleanFull(full)
		if !reflect.DeepEqual(clean, want) || clean != nil && (!slices.Equal(clean.Words(), full.Words) || len(origins) != len(clean.Spans())) {
			t.Fatalf("the view of %s is %v from %v, want %v", full, clean, origins, want)
		}
	})
}
