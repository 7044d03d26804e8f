package corrections_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	high = "(ROOT (VP (V saw) (NP (N cats)) (PP (P with) (N hats))))"
	low  = "(ROOT (VP (V saw) (NP (NP (N cats)) (PP (P with) (N hats)))))"
	rain = "( (S (NP-SBJ-1 (N rain)) (VP (V fell) (NP (-NONE- *-1)))) (COMMENT {by me}))"
)

type record struct{ key, value string }

func by(annotator, bracketed string) record {
	return record{value: fmt.Sprintf(`{"id": "d", "tree": %q, "annotator": %q}`, bracketed, annotator)}
}

func accepted(annotator, bracketed string) record {
	return record{value: `{"unedited": true, ` + by(annotator, bracketed).value[1:]}
}

func withdrawal(annotator string) record { return record{key: fmt.Sprintf(`["d", 0, %q]`, annotator)} }

func (r record) read(offset int) (corrections.Entry, error) {
	return corrections.Read(consumer.Record{Key: []byte(r.key), Value: []byte(r.value), Offset: int64(offset)}, schemas.Decoder{})
}

func entriesOf(t rapid.TB, records ...record) (entries []corrections.Entry) {
	t.Helper()
	for i, r := range records {
		entry, err := r.read(i)
		if err != nil {
			t.Fatal(err)
		}
		entries = append(entries, entry)
	}
	return entries
}

func sentencesOf(entries ...corrections.Entry) []corrections.Sentence {
	store := corrections.NewStore()
	for _, e := range entries {
		store.Add(e)
	}
	return store.Sentences()
}

func export(sentences []corrections.Sentence) string {
	var out strings.Builder
	_ = corrections.WriteTreebank(&out, sentences)
	return strings.TrimSpace(out.String())
}

func TestWhichTreeIsExported(t *testing.T) {
	wordsID := corrections.WordsHash(strings.Fields("saw cats with hats")).SentenceID().ID
	for name, c := range map[string]struct {
		records []record
		want    string
	}{
		"the latest wins":                 {[]record{by("a", high), by("a", high), by("a", low)}, low},
		"a tombstone withdraws":           {[]record{by("a", high), by("a", low), withdrawal("a")}, ""},
		"it withdraws only its own":       {[]record{by("a", high), by("b", low), withdrawal("b"), withdrawal("c")}, high},
		"sent again after a withdrawal":   {[]record{by("a", high), withdrawal("a"), by("a", low)}, low},
		"the majority beats the latest":   {[]record{by("a", high), by("b", high), by("c", low)}, high},
		"the latest breaks a tie":         {[]record{by("a", high), by("b", low)}, low},
		"a bare tree is known by words":   {[]record{{value: low}, {key: "any key", value: high}}, high},
		"a bare tree takes its key":       {[]record{{key: withdrawal("a").key, value: high}, withdrawal("a")}, ""},
		"a bare tree can be withdrawn":    {[]record{{value: high}, {key: fmt.Sprintf(`[%q,0,""]`, wordsID)}}, ""},
		"other tokens are outvoted":       {[]record{by("a", high), by("b", high), by("c", "(X (V saw) (N catswithhats))")}, high},
		"an edit beats acceptances":       {[]record{by("a", low), accepted("b", high), accepted("c", high)}, low},
		"acceptances vote by themselves":  {[]record{accepted("a", low), accepted("b", high)}, high},
		"two texts under one id stay":     {[]record{by("a", high), by("a", rain), by("a", low)}, rain + "\n" + low},
		"a tombstone is for every text":   {[]record{by("a", high), by("a", rain), withdrawal("a")}, ""},
		"nothing is cleaned":              {[]record{by("a", "# from 7\n"+strings.ReplaceAll(rain, ") (", ")\n  ("))}, rain},
		"another's bare tree gets a root": {[]record{by("a", "(S (N a))")}, "(ROOT (S (N a)))"},
		"somebody made the tree": {
			[]record{
				by("a", "(TOP (A (T a) (T b)) (B (T c) (T d)) (T e) (T f))"),
				by("b", "(TOP (A (T a) (T b)) (X c) (T d) (C (T e) (T f)))"),
				by("c", "(TOP (X a) (T b) (B (T c) (T d)) (C (T e) (T f)))"),
			},
			"(TOP (A (T a) (T b)) (B (T c) (T d)) (T e) (T f))",
		},
		"traces have a vote too": {[]record{by("a", rain), by("b", rain), by("c", "(S (NP-SBJ (N rain)) (VP (V fell)))")}, rain},
	} {
		if got := export(sentencesOf(entriesOf(t, c.records...)...)); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestOffsetsDecideWithinAPartitionAndTimesAcrossThem(t *testing.T) {
	e := entriesOf(t, by("a", low), by("a", high))
	e[0].Time, e[1].Time = 2, 1
	if got := export(sentencesOf(e...)); got != high {
		t.Errorf("with a clock that is behind, got %s", got)
	}
	e[0].Partition = 1
	if first, second := export(sentencesOf(e...)), export(sentencesOf(e[1], e[0])); first != low || second != low {
		t.Errorf("got %s and %s", first, second)
	}
}

func TestMalformedRecordsSayWhy(t *testing.T) {
	for want, r := range map[string]record{
		"cannot be read":          by("a", "(S (N a)"),
		"the limit is":            by("a", "(S "+strings.Repeat("(N a)", 1001)+")"),
		"not a JSON array":        {key: "d"},
		"its id is empty":         {key: `["",0,"a"]`},
		"could never withdraw it": {key: withdrawal("b").key, value: by("a", high).value},
	} {
		_, err := r.read(0)
		check.ErrorContains(t, err, want)
	}
}

func TestAgreementIsOverPairs(t *testing.T) {
	// The pairs match 3 of 3 + 3 brackets, and twice 3 of 3 + 4.
	shared, f1 := corrections.Agreement(sentencesOf(entriesOf(t, by("a", high), by("b", high), by("c", low), record{value: low})...))
	if shared != 1 || f1 != 90 {
		t.Errorf("got %v on %d sentences", f1, shared)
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
		s := sentencesOf(entriesOf(t, records...)...)[0]
		votes, got := map[string]int{}, bracketsOf(s.Vote(), map[string]bool{})
		for _, vote := range s {
			for bracket := range bracketsOf(vote.Clean(), map[string]bool{}) {
				votes[bracket]++
			}
		}
		for bracket, n := range votes {
			if 2*n > len(records) && !got[bracket] {
				t.Fatalf("%s lacks %s", s.Vote(), bracket)
			}
			delete(got, bracket)
		}
		if len(got) > 0 || !slices.Equal(s.Vote().Words(), s[0].Clean().Words()) {
			t.Fatalf("%s has %v, which no one voted for, or other words", s.Vote(), got)
		}
	})
}

// Whatever is accepted is exported as a tree that is accepted again, as the same tree.
func FuzzRead(f *testing.F) {
	f.Add(withdrawal("a").key, by("a", high).value)
	f.Add("", `( (S (NP-SBJ=2 (N \)) (-NONE- *)))`)
	f.Fuzz(func(t *testing.T, key, value string) {
		entry, err := record{key, value}.read(0)
		if err != nil || entry.Tree == "" {
			return
		}
		line := export(sentencesOf(entry))
		if again, err := (record{value: line}).read(0); err != nil || again.Text != entry.Text || !corrections.Same(again.Tree, entry.Tree) {
			t.Fatalf("%s came back as %s, %v", entry.Tree, line, err)
		}
	})
}
