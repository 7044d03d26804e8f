package corrections_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	high = "(ROOT (VP (V saw) (NP (N cats)) (PP (P with) (N hats))))"
	low  = "(ROOT (VP (V saw) (NP (NP (N cats)) (PP (P with) (N hats)))))"
)

type record struct{ key, value string }

func by(annotator, bracketed string) record {
	return record{value: fmt.Sprintf(`{"id": "d", "tree": %q, "annotator": %q}`, bracketed, annotator)}
}

func withdrawal(annotator string) record { return record{key: fmt.Sprintf(`["d", 0, %q]`, annotator)} }

func (r record) read(offset int) (corrections.Entry, error) {
	return corrections.Read(consumer.Record{Key: []byte(r.key), Value: []byte(r.value), Offset: int64(offset)}, schemas.Decoder{})
}

func bookOf(t rapid.TB, records ...record) corrections.Book {
	t.Helper()
	var book corrections.Book
	for i, r := range records {
		entry, err := r.read(i)
		if err != nil {
			t.Fatal(err)
		}
		book = append(book, entry)
	}
	return book
}

func settled(book corrections.Book) string {
	var out strings.Builder
	_ = corrections.WriteTreebank(&out, book.Sentences())
	return strings.TrimSpace(out.String())
}

func TestBookSettlesOnOneTree(t *testing.T) {
	bare, _ := tree.Parse(high)
	for name, c := range map[string]struct {
		records []record
		want    string
	}{
		"the latest wins":               {[]record{by("a", high), by("a", high), by("a", low)}, low},
		"a tombstone withdraws":         {[]record{by("a", high), by("a", low), withdrawal("a")}, ""},
		"it withdraws only its own":     {[]record{by("a", high), by("b", low), withdrawal("b"), withdrawal("c")}, high},
		"sent again after a withdrawal": {[]record{by("a", high), withdrawal("a"), by("a", low)}, low},
		"the majority beats the latest": {[]record{by("a", high), by("b", high), by("c", low)}, high},
		"the latest breaks a tie":       {[]record{by("a", high), by("b", low)}, low},
		"a bare tree is known by words": {[]record{{value: low}, {key: "any key", value: high}}, high},
		"a bare tree takes its key":     {[]record{{key: withdrawal("a").key, value: high}, withdrawal("a")}, ""},
		"a bare tree can be withdrawn":  {[]record{{value: high}, {key: fmt.Sprintf(`[%q,0,""]`, corrections.WordsID(bare))}}, ""},
		"other tokens are outvoted":     {[]record{by("a", high), by("b", high), by("c", "(X (V saw) (N cats-with-hats))")}, high},
		"cleaned, keeping function tags": {
			[]record{by("a", "( (S (NP-SBJ-1 (N I)) (VP (V go) (NP (-NONE- *)))))")}, "(ROOT (S (NP-SBJ (N I)) (VP (V go))))",
		},
		"each bracket and tag has a vote": {
			[]record{
				by("a", "(S (A (T a) (T b)) (B (T c) (T d)) (T e) (X f))"),
				by("b", "(S (A (T a) (T b)) (X c) (T d) (C (T e) (T f)))"),
				by("c", "(S (X a) (T b) (B (T c) (T d)) (C (T e) (T f)))"),
			},
			"(ROOT (S (A (T a) (T b)) (B (T c) (T d)) (C (T e) (T f))))",
		},
	} {
		if got := settled(bookOf(t, c.records...)); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestInterleavingOfPartitionsDoesNotMatter(t *testing.T) {
	book := bookOf(t, by("a", low), by("a", high))
	book[0].Partition, book[0].Time = 1, time.Unix(2, 0)
	book[1].Time = time.Unix(1, 0)
	if first, second := settled(book), settled(corrections.Book{book[1], book[0]}); first != low || second != low {
		t.Errorf("got %s and %s", first, second)
	}
}

func TestMalformedRecordsSayWhy(t *testing.T) {
	for want, r := range map[string]record{
		"cannot be read":          by("a", "(S (N a)"),
		"no words":                by("a", "(S (-NONE- *))"),
		"the limit is":            by("a", "(S "+strings.Repeat("(N a)", 1001)+")"),
		"not a JSON array":        {key: "d"},
		"its id is empty":         {key: `["",0,"a"]`},
		"could never withdraw it": {key: withdrawal("b").key, value: by("a", high).value},
	} {
		if _, err := r.read(0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAgreementIsOverPairs(t *testing.T) {
	// The pairs match 3 of 3 + 3 brackets, and twice 3 of 3 + 4.
	shared, f1 := corrections.Agreement(bookOf(t, by("a", high), by("b", high), by("c", low), record{value: low}).Sentences())
	if shared != 1 || f1 != 90 {
		t.Errorf("got %v on %d sentences", f1, shared)
	}
}

func TestWithdrawnSince(t *testing.T) {
	for name, c := range map[string]struct {
		after []record
		want  int
	}{
		"withdrawn":            {[]record{withdrawal("a")}, 1},
		"replaced":             {[]record{by("a", low)}, 0},
		"withdrawn and mended": {[]record{withdrawal("a"), by("a", low)}, 1},
		"withdrawn and back":   {[]record{withdrawal("a"), by("a", high)}, 0},
		"never learned":        {[]record{by("b", low), withdrawal("b")}, 0},
	} {
		book := bookOf(t, append([]record{by("a", high)}, c.after...)...)
		if got := book.WithdrawnSince(map[int32]int64{0: 1}); len(got) != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func drawTree(t *rapid.T, start, end int) string {
	if end-start == 1 && rapid.IntRange(0, 2).Draw(t, "leaf") > 0 {
		return fmt.Sprintf("(T w%d)", start)
	}
	phrase := "(" + rapid.SampledFrom([]string{"A", "B", "C"}).Draw(t, "label")
	for start < end {
		next := rapid.IntRange(start+1, end).Draw(t, "end")
		phrase += " " + drawTree(t, start, next)
		start = next
	}
	return phrase + ")"
}

func bracketsOf(t *tree.Tree, into map[string]bool) map[string]bool {
	if !t.IsLeaf() {
		into[fmt.Sprint(t.Label, t.Words())] = true
	}
	for _, child := range t.Children {
		bracketsOf(child, into)
	}
	return into
}

func TestMajorityKeepsWhatMostHaveAndInventsNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var records []record
		for voter := range rapid.IntRange(2, 5).Draw(t, "voters") {
			records = append(records, by(fmt.Sprint(voter), drawTree(t, 0, 4)))
		}
		s := bookOf(t, records...).Sentences()[0]
		votes, got := map[string]int{}, bracketsOf(s.Tree, map[string]bool{})
		for _, vote := range s.Votes {
			for bracket := range bracketsOf(vote.Tree, map[string]bool{}) {
				votes[bracket]++
			}
		}
		for bracket, n := range votes {
			if 2*n > len(records) && !got[bracket] {
				t.Fatalf("%s lacks %s", s.Tree, bracket)
			}
			delete(got, bracket)
		}
		if len(got) > 0 || !slices.Equal(s.Tree.Words(), s.Votes[0].Tree.Words()) {
			t.Fatalf("%s has %v, which no one voted for, or other words", s.Tree, got)
		}
	})
}

// Whatever is accepted is exported as a tree that is accepted again, as the same tree.
func FuzzRead(f *testing.F) {
	f.Add(withdrawal("a").key, by("a", high).value)
	f.Add("", `( (S (NP-SBJ=2 (N \)) (-NONE- *)))`)
	f.Fuzz(func(t *testing.T, key, value string) {
		entry, err := record{key, value}.read(0)
		if err != nil || entry.Tree == nil {
			return
		}
		if again, err := corrections.ParseTree(entry.Tree.String()); err != nil || again.String() != entry.Tree.String() {
			t.Fatalf("%s came back as %v, %v", entry.Tree, again, err)
		}
	})
}
