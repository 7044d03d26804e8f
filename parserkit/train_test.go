package parserkit_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func train(t *testing.T, trees []*tree.Tree, opts parserkit.TrainOptions) *parserkit.Grammar {
	t.Helper()
	g, err := parserkit.Train(t.Context(), trees, opts)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestOneSeedGivesOneFileOnAnyNumberOfWorkers(t *testing.T) {
	var reports []parserkit.Progress
	opts := parserkit.TrainOptions{Cycles: 2, Grammars: 2, FunctionTags: true, Workers: 5}
	opts.Progress = func(p parserkit.Progress) { reports = append(reports, p) }
	if g := train(t, randombank.English(1, 80), opts); !bytes.Equal(g.Bytes(), product().Bytes()) {
		t.Error("the files differ")
	}
	first, last := reports[0], reports[len(reports)-1]
	if first.Done != 0 || first.Remaining <= 0 || last.Done != 1 || last.DevF1 < 90 {
		t.Errorf("progress went from %+v to %+v", first, last)
	}
}

func TestAnInterruptedTrainingGivesTheBestGrammarSoFar(t *testing.T) {
	for _, stopAt := range []float64{0, 0.5} {
		ctx, cancel := context.WithCancel(t.Context())
		g, err := parserkit.Train(ctx, randombank.English(1, 80), parserkit.TrainOptions{Progress: func(p parserkit.Progress) {
			if p.Done >= stopAt {
				cancel()
			}
		}})
		cancel()
		if g == nil || !errors.Is(err, context.Canceled) {
			t.Fatalf("stopped at %v: %v, %v", stopAt, g, err)
		}
		if got := f1(t, g, randombank.English(2, 20), parserkit.Options{}); got < 80 {
			t.Errorf("stopped at %v: F1 %.1f", stopAt, got)
		}
	}
}

func mustParse(t *testing.T, texts ...string) (trees []*tree.Tree) {
	for _, text := range texts {
		parsed, err := tree.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		trees = append(trees, parsed)
	}
	return trees
}

func TestTheSmallestTreebanksStillParseAnything(t *testing.T) {
	for _, text := range []string{
		"(ROOT (UH hi))", "(ROOT (NN a) (NN b))", "(S (NP (NNS Dogs)) (VP (VBP bark)))", "(ROOT (S (ROOT (X y) (X z))))",
	} {
		for _, noSpanModel := range []bool{false, true} {
			g := train(t, mustParse(t, text), parserkit.TrainOptions{NoSpanModel: noSpanModel})
			for _, words := range []string{"hi", "Dogs bark", "a b c d e"} {
				parse(t, g, sentence(words), parserkit.Options{KBest: 2})
			}
		}
	}
}

func TestNothingToLearnFromIsAnError(t *testing.T) {
	if _, err := parserkit.Train(t.Context(), append(mustParse(t, "(S (-NONE- *))"), nil), parserkit.TrainOptions{}); err == nil {
		t.Error("training gave no error")
	}
	if _, err := parserkit.Adapt(t.Context(), latent(), nil, parserkit.AdaptOptions{}); !errors.Is(err, parserkit.ErrNoTrees) {
		t.Errorf("adapting gave %v", err)
	}
}

func TestSettingsOutOfRangeAreErrors(t *testing.T) {
	for _, opts := range []parserkit.TrainOptions{
		{Cycles: 8}, {Grammars: -1}, {Workers: -1}, {Workers: 1e9}, {FunctionTags: true, NoSpanModel: true},
	} {
		if _, err := parserkit.Train(t.Context(), randombank.English(1, 2), opts); err == nil {
			t.Errorf("%+v gave no error", opts)
		}
	}
}

func TestALabelThatNoTreeCanShowIsAnError(t *testing.T) {
	for _, label := range []string{"noun phrase", "noun\u3000phrase", "NP-noun phrase"} {
		trees := []*tree.Tree{{Label: label, Children: []*tree.Tree{{Label: "NN", Word: "rain"}}}}
		_, err := parserkit.Train(t.Context(), trees, parserkit.TrainOptions{FunctionTags: true})
		if err == nil || !strings.Contains(err.Error(), "holds a space") {
			t.Errorf("%q gave %v", label, err)
		}
	}
}

// translated puts the English trees in another language and scheme, with heads last.
func translated(seed uint64, n int) []*tree.Tree {
	var translate func(t *tree.Tree)
	translate = func(t *tree.Tree) {
		if t.Label != tree.Root {
			t.Label = "J" + tree.Category(t.Label)
		}
		t.Word = strings.Map(func(r rune) rune { return 'ぁ' + r%80 }, t.Word)
		slices.Reverse(t.Children)
		for _, child := range t.Children {
			translate(child)
		}
	}
	trees := randombank.English(seed, n)
	for _, t := range trees {
		translate(t)
	}
	return trees
}

func TestAdaptLearnsAnotherLanguageAndKeepsTheFirst(t *testing.T) {
	eachGrammar(t, func(t *testing.T, base *parserkit.Grammar) {
		before := bytes.Clone(base.Bytes())
		g, err := parserkit.Adapt(t.Context(), base, translated(3, 100), parserkit.AdaptOptions{})
		if err != nil {
			t.Fatal(err)
		}
		learned, kept := f1(t, g, translated(4, 30), parserkit.Options{}), f1(t, g, randombank.English(2, 30), parserkit.Options{})
		if learned < 90 || kept < 90 || !bytes.Equal(before, base.Bytes()) {
			t.Errorf("F1 %.1f on the new language and %.1f on the old", learned, kept)
		}
		var text strings.Builder
		if err := g.Inspect(&text, parserkit.InspectOptions{}); err != nil || !strings.Contains(text.String(), "adapted from "+base.Version()) {
			t.Errorf("error %v, or no base in:\n%s", err, text.String())
		}
	})
}

func TestAdaptLearnsANewLabelFromTenTrees(t *testing.T) {
	var texts []string
	for n := range strings.FieldsSeq("1 2 3 4 5 6 7 8 9 10") {
		texts = append(texts, "(CAPTION (NP (NN Figure) (CD "+n+")) (: :) (NP (DT the) (NN boat)))")
	}
	eachGrammar(t, func(t *testing.T, base *parserkit.Grammar) {
		g, err := parserkit.Adapt(t.Context(), base, mustParse(t, texts...), parserkit.AdaptOptions{})
		if err != nil {
			t.Fatal(err)
		}
		const want = "(ROOT (CAPTION (NP (NN Figure) (CD 12)) (: :) (NP (DT the) (NN window))))"
		if got := parse(t, g, sentence("Figure 12 : the window"), parserkit.Options{}).Tree; tree.Clean(got).String() != want {
			t.Errorf("%v", got)
		}
	})
}

func TestSelfTrainingLearnsNewWords(t *testing.T) {
	unlabelled := slices.Repeat([][]string{strings.Fields("the zeppelin sold the boat .")}, 9)
	g, err := parserkit.Adapt(t.Context(), product(), nil, parserkit.AdaptOptions{Unlabelled: unlabelled})
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	err = g.Inspect(&text, parserkit.InspectOptions{Rules: true, Symbol: "NN"})
	if err != nil || !strings.Contains(text.String(), "zeppelin") {
		t.Errorf("error %v, or no zeppelin among the nouns:\n%s", err, text.String())
	}
}

func TestALanguageWithoutSpacesNeedsTokens(t *testing.T) {
	if !train(t, translated(1, 5), parserkit.TrainOptions{NoSpanModel: true}).NeedsTokens() {
		t.Error("it does not say so")
	}
}

func TestFunctionTagsChangeNoBracketAtTheDefaultEffort(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a treebank large enough for several span models")
	}
	trees, opts := randombank.English(1, 460), parserkit.TrainOptions{Cycles: 1, Grammars: 1, Dev: randombank.English(2, 20)}
	bare := train(t, trees, opts)
	opts.FunctionTags = true
	tagged, s := train(t, trees, opts), sentence("the sailor sold near of a quiet zork the boat in Oslo .")
	want, got := parse(t, bare, s, parserkit.Options{}), parse(t, tagged, s, parserkit.Options{})
	if tree.Clean(got.Tree).String() != want.Tree.String() || !reflect.DeepEqual(got.Tags, want.Tags) {
		t.Errorf("%v with function tags, and %v without", got, want)
	}
	if !strings.Contains(got.Tree.String(), "(NP-SBJ") {
		t.Errorf("%v has no subject", got.Tree)
	}
}

func TestAdaptLearnsFunctionTagsThatTheBaseLacks(t *testing.T) {
	base := train(t, randombank.English(1, 60), parserkit.TrainOptions{Cycles: 1, Grammars: 1})
	g, err := parserkit.Adapt(t.Context(), base, randombank.English(2, 39), parserkit.AdaptOptions{FunctionTags: true})
	if err != nil {
		t.Fatal(err)
	}
	found, wanted := 0, 0
	for _, gold := range randombank.English(3, 50) {
		for _, c := range parse(t, g, parserkit.Sentence{Words: gold.Words()}, parserkit.Options{}).Constituents {
			if strings.HasSuffix(c.Label, "-SBJ") && c.Confidence > 0.8 {
				found++
			}
		}
		wanted += strings.Count(gold.String(), "-SBJ")
	}
	if wanted == 0 || found < wanted*4/5 {
		t.Errorf("%d subjects of %d are found with confidence", found, wanted)
	}
}

func TestAWholeFileInOneBracketIsRefused(t *testing.T) {
	trees := mustParse(t, "("+strings.Repeat("(S (NN a) (VB b))", 1501)+")")
	if _, err := parserkit.Train(t.Context(), trees, parserkit.TrainOptions{}); err == nil || !strings.Contains(err.Error(), "3002 words") {
		t.Errorf("error %v", err)
	}
}
