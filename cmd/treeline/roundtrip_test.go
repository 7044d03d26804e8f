package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/draft"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var roundTripBank = flag.String("treebank", "", "make the round trip with the first 1,000 trees of this `file`, and not with random ones")

// annotatedTree draws a tree in the style of one treebank or another.
func annotatedTree(random *rand.Rand, number int) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var node func(depth int) string
	node = func(depth int) string {
		switch roll := random.IntN(10); {
		case depth > 0 && roll < 2:
			return pick("(-NONE- *T*-1)", "(NP-SBJ (-NONE- *-2))", "(SBAR (-NONE- 0) (S (-NONE- *?*)))", "(NP-OB1 *pro*)",
				"(CODE {COM:the scribe (sic) wrote hnd})")
		case depth > 3 || depth > 0 && roll < 6:
			return pick("(NN dog)", "(VBD saw)", "(DT the)", "(N-A hund)", "(-LRB- -LRB-)", "(CD 10\u00a0mg)", "(N 猫)")
		}
		phrase := "(" + pick("NP", "NP", "VP", "S", "PP") + pick("", "", "", "-SBJ", "-TMP-1", "=2", "-2", ";*SBJ*")
		for range 1 + random.IntN(3) {
			phrase += " " + node(depth+1)
		}
		return phrase + ")"
	}
	outer := pick("( %s)", "(ROOT %s)", "(TOP %s)", "%s", "( %s (ID "+fmt.Sprint(number)+";JP))", "( (METADATA (BY a)) (ROOT %s))")
	return fmt.Sprintf(outer, node(0))
}

func roundTripTrees(t *testing.T, random *rand.Rand) (trees []string) {
	if *roundTripBank != "" {
		err := treebank.Each([]string{*roundTripBank}, treebank.Options{}, func(e treebank.Entry) { trees = append(trees, e.Text) })
		check.NoError(t, err)
		return trees[:min(len(trees), 1000)]
	}
	for number := range 80 {
		trees = append(trees, annotatedTree(random, number))
	}
	return append(trees, dogs, "( (CODE <P_12>))", "(S (-NONE- *))", dogs, "( (CODE <P_12>))")
}

var fairRefusal = regexp.MustCompile(`would orphan|cannot be split|would turn a word`)

// editor calls the review page's API.
type editor struct {
	t    *testing.T
	dev  *rig.Process
	made map[draft.Kind]int
}

// call reports whether the request was granted. An edit may be refused.
func (e editor) call(method, path string, body, answer any) bool {
	e.t.Helper()
	encoded, _ := json.Marshal(body)
	status, text, err := e.dev.Call(method+" /api/"+path, http.Header{"Treeline-Annotator": {"a"}}, string(encoded))
	check.NoError(e.t, err)
	if status == http.StatusBadRequest && !fairRefusal.MatchString(text) {
		e.t.Fatalf("%s was refused: %s", encoded, text)
	}
	return status == http.StatusOK && json.Unmarshal([]byte(text), answer) == nil
}

func (e editor) edit(d draft.Draft, edit draft.Edit, manual bool) (next draft.Draft, ok bool) {
	ok = e.call("POST", "edit", map[string]any{"draft": d, "edit": edit, "manual": manual}, &next)
	return next, ok
}

// undoable draws an edit, and its opposite.
func undoable(random *rand.Rand, d draft.Draft) (edit draft.Edit, opposite draft.Edit) {
	word := random.IntN(len(d.Tokens))
	if len(d.Constituents) == 0 || random.IntN(5) == 0 {
		return draft.Edit{Kind: draft.Split, Span: draft.Span{Start: word, End: word + 1}, Offset: 1},
			draft.Edit{Kind: draft.Join, Span: draft.Span{Start: word, End: word + 2}}
	}
	at := random.IntN(len(d.Constituents))
	b := d.Constituents[at]
	first, _ := d.Chain(b.Span)
	on := func(kind draft.Kind, label string) draft.Edit {
		return draft.Edit{Kind: kind, Span: b.Span, Depth: at - first, Label: label}
	}
	// Wrapping or relabelling makes no X-over-X unary, so only the text can bring one back.
	if slices.ContainsFunc(slices.Delete(slices.Clone(d.Constituents), at, at+1), func(other draft.Bracket) bool {
		return other.Span == b.Span && tree.Category(other.Label) == tree.Category(b.Label)
	}) {
		return on(draft.Wrap, "ZZ"), on(draft.Remove, "")
	}
	switch random.IntN(4) {
	case 0:
		return on(draft.Relabel, "ZZ-TPC"), on(draft.Relabel, b.Label)
	case 1:
		return on(draft.Remove, ""), on(draft.Wrap, b.Label)
	case 2:
		return on(draft.Wrap, "ZZ"), on(draft.Remove, "")
	}
	// This one is re-parsed, and may change much.
	span := draft.Span{Start: word, End: word + 1 + random.IntN(len(d.Tokens)-word)}
	return draft.Edit{Kind: draft.Wrap, Span: span, Label: "NP"}, draft.Edit{Kind: draft.Rewrite, Tree: d.Tree}
}

func emptyElements(d draft.Draft) (places []string) {
	for _, e := range d.Empty {
		places = append(places, fmt.Sprint(e.Position, e.Tree))
	}
	slices.Sort(places)
	return places
}

// editAndUndo returns the draft after a few edits, each of which is undone by another.
func (e editor) editAndUndo(random *rand.Rand, d draft.Draft) draft.Draft {
	for range min(4, len(d.Tokens)) {
		edit, undo := undoable(random, d)
		edited, ok := e.edit(d, edit, undo.Kind != draft.Rewrite)
		if !ok {
			continue
		}
		e.made[edit.Kind]++
		if edit.Kind != draft.Split && !slices.Equal(emptyElements(edited), emptyElements(d)) {
			e.t.Errorf("%+v turned\n%s into\n%s", edit, d.Tree, edited.Tree)
		}
		undone, ok := e.edit(edited, undo, true)
		if !ok || withoutLayout(undone.Tree) != withoutLayout(d.Tree) {
			e.t.Fatalf("%+v and %+v turned\n%s into\n%s and\n%s", edit, undo, d.Tree, edited.Tree, undone.Tree)
		}
		d = undone
	}
	return d
}

// withoutLayout owes nothing to the code under test.
func withoutLayout(text string) string {
	return strings.Join(strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(text)), " ")
}

func TestTreesComeBackAsTheyWereSent(t *testing.T) {
	dev := startDev(t, "--retrain-after", "0")
	o, page, random := operator{t, dev.Address("kafka")}, editor{t, dev, map[draft.Kind]int{}}, rand.New(rand.NewPCG(1, 2))
	if *roundTripBank == "" {
		o.run("", "grammar", "publish", toyGrammar(t))
	}
	trees := roundTripTrees(t, random)
	half := len(trees) / 2
	o.run("", "correct", "--annotator", "a",
		tempFile(t, strings.Join(trees[:half], "\n")), tempFile(t, strings.Join(trees[half:], "\r\n\r\n")))
	expectExport := func(same func(exported, sent string) bool) {
		t.Helper()
		exported := strings.Split(o.run("", "export"), "\n")
		for i, sent := range trees {
			if len(exported) != len(trees) || !same(exported[i], sent) {
				t.Fatalf("tree %d of %d came back among %d as\n%s\nwant\n%s",
					i, len(trees), len(exported), exported[min(i, len(exported)-1)], sent)
			}
		}
	}
	expectExport(func(exported, sent string) bool { return exported == tree.OneLine(sent) })

	brokertest.Eventually(t, "the page has the trees", func() bool {
		var list struct{ Total int }
		return page.call("GET", "corrections", nil, &list) && list.Total == len(trees)
	})
	// Amending them from the last shows that each keeps its place.
	for i, line := range slices.Backward(strings.Split(o.run("", "export", "--format", "json"), "\n")) {
		var c struct {
			ID    string `json:"id"`
			Index int    `json:"sentence_index"`
			Tree  string `json:"tree"`
		}
		var task struct{ Draft draft.Draft }
		if json.Unmarshal([]byte(line), &c) != nil || c.Tree != trees[i] ||
			!page.call("GET", fmt.Sprintf("correction?id=%s&sentence_index=%d", url.QueryEscape(c.ID), c.Index), nil, &task) {
			t.Fatalf("%s is not %s, or does not open", line, trees[i])
		}
		if c.Tree = page.editAndUndo(random, task.Draft).Tree; !page.call("POST", "corrections", c, new(struct{})) {
			t.Fatalf("%s was not saved", c.Tree)
		}
	}
	expectExport(func(exported, sent string) bool { return withoutLayout(exported) == withoutLayout(sent) })
	for _, kind := range []draft.Kind{draft.Relabel, draft.Wrap, draft.Remove, draft.Split} {
		if page.made[kind] < 10 {
			t.Errorf("only %d edits of the kind %s were made", page.made[kind], kind)
		}
	}
	t.Logf("%d trees, with these edits undone: %v", len(trees), page.made)
}
