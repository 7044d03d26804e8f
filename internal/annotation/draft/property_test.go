package draft

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
)

// checkSound fails unless the draft is a tree of the text that meets its pins, has all that the first had
// beside its words, and is read back unchanged.
func checkSound(t *testing.T, d, first Draft) {
	t.Helper()
	if err := d.validate(); err != nil {
		t.Fatalf("%s: %v", d.Tree, err)
	}
	stored, err := FromText(d.Tree)
	if err != nil || stored.withTree().Tree != d.Tree || strings.Join(stored.Words(), "") != strings.Join(first.Words(), "") {
		t.Fatalf("%s would be stored as %v (%v)", d.Tree, stored, err)
	}
	if len(stored.Empty) != len(first.Empty) || len(stored.orphans(first)) > 0 {
		t.Fatalf("%s has lost an empty element or an index", d.Tree)
	}
	for _, pin := range d.Constraints {
		if !stored.meets(pin) {
			t.Fatalf("%s breaks %+v", d.Tree, pin)
		}
	}
}

func TestNoEditsYieldAnInvalidTree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	kinds := []Kind{Relabel, Wrap, Wrap, Remove, Replace, Move, Move, Split, Join, Confirm, Release, Refresh}
	labels := []string{"NP", "NP-SBJ", "VP", "S"}
	phrase := func(d Draft) Phrase {
		start := random.IntN(len(d.Tokens))
		return Phrase{labels[random.IntN(len(labels))], Span{start, start + 1 + random.IntN(len(d.Tokens)-start)}}
	}
	// This parser takes no notice of pins.
	ignoresPins := func(s parserkit.Sentence, _ parserkit.Options) (Draft, error) {
		var d Draft
		for _, word := range s.Words {
			d.Tokens = append(d.Tokens, Token{Text: word, ScoredTag: ScoredTag{Tag: "X"}})
		}
		for range 6 {
			d.insert(Bracket{Phrase: phrase(d)}, 0)
		}
		return d, s.Validate()
	}
	made := map[Kind]int{}
	for i := range 400 {
		first := read(t, []string{saw, seen}[i%2])
		d := first
		for range 25 {
			p := phrase(d)
			if n := len(d.Constituents); n > 0 && random.IntN(2) == 0 {
				p.Span = d.Constituents[random.IntN(n)].Span
			}
			e := Edit{
				Kind: kinds[random.IntN(len(kinds))], Span: p.Span, Depth: random.IntN(2), Label: p.Label,
				With: phrase(d), Parent: random.IntN(len(d.Constituents)+1) - 1, Offset: 1 + random.IntN(2),
			}
			edited, err := d.Apply(e)
			if err != nil {
				continue
			}
			made[e.Kind]++
			checkSound(t, edited, first)
			if d, err = edited.Reparse(e, ignoresPins); err != nil {
				t.Fatalf("%+v on %s: %v", e, edited.Tree, err)
			}
			checkSound(t, d, first)
			for at, was := range edited.Empty {
				if is := d.Empty[at]; is.Position != was.Position || d.phrase(is.Parent) != edited.phrase(was.Parent) {
					t.Fatalf("re-parsing turned %s into %s", edited.Tree, d.Tree)
				}
			}
		}
	}
	for _, kind := range kinds {
		if made[kind] < 50 {
			t.Errorf("only %d edits of the kind %s were made", made[kind], kind)
		}
	}
}

// FuzzApply covers what a client can send: any draft, and any edit.
func FuzzApply(f *testing.F) {
	seed, err := json.Marshal(apply(f, read(f, saw), Edit{Kind: Remove, Span: Span{2, 4}}))
	check.NoError(f, err)
	f.Add(seed, `{"kind":"move","start":4,"end":6,"parent":0}`)
	annotated, _ := json.Marshal(read(f, seen))
	f.Add(annotated, `{"kind":"remove","start":2,"end":3}`)
	f.Add(seed, `{"kind":"join","start":0,"end":3}`)
	f.Add(seed, `{"kind":"replace","start":4,"end":6,"with":{"label":"X","start":1,"end":5}}`)
	f.Add([]byte(`{"tokens":[{"text":"a","tag":"X"}],"constituents":[{"label":"X","end":2}]}`), `{"kind":"refresh"}`)
	f.Fuzz(func(t *testing.T, draftJSON []byte, editJSON string) {
		var d Draft
		var e Edit
		if json.Unmarshal(draftJSON, &d) != nil || json.Unmarshal([]byte(editJSON), &e) != nil {
			return
		}
		if edited, err := d.Apply(e); err == nil && edited.validate() != nil {
			t.Fatalf("%s: %v", edited.Tree, edited.validate())
		}
	})
}
