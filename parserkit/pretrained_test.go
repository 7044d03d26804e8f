package parserkit_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
)

// overEncoder trains over a tiny encoder with random weights.
func overEncoder(workers int) (*parserkit.Grammar, error) {
	return parserkit.Train(context.Background(), randombank.English(1, 60), parserkit.TrainOptions{
		Cycles: 1, Grammars: 1, FunctionTags: true, Workers: workers,
		Pretrained: parserkit.Pretrained{Dir: "internal/transformer/testdata/bert", Name: "tiny", Revision: "abc"},
	})
}

var trainedOverEncoder = sync.OnceValues(func() (*parserkit.Grammar, error) { return overEncoder(2) })

func pretrained(t *testing.T) *parserkit.Grammar {
	g, err := trainedOverEncoder()
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// mixedSentences has some that a grammar of randombank is sure of, and their reversals, of which it is not.
func mixedSentences() (sentences []parserkit.Sentence) {
	for _, gold := range randombank.English(2, 20) {
		reversed := gold.Words()
		slices.Reverse(reversed)
		sentences = append(sentences, parserkit.Sentence{Words: gold.Words()}, parserkit.Sentence{Words: reversed})
	}
	return sentences
}

func TestTheDefaultEffortGoesOnToTheEncoderOnlyInDoubt(t *testing.T) {
	g, sentences, cascaded := pretrained(t), mixedSentences(), 0
	together, err := g.ParseBatch(t.Context(), sentences, parserkit.Options{KBest: 2})
	if err != nil {
		t.Fatal(err)
	}
	for i, s := range sentences {
		if alone := parse(t, g, s, parserkit.Options{KBest: 2}); !reflect.DeepEqual(alone, together[i]) {
			t.Errorf("%v alone, and %v in a batch", alone, together[i])
		}
		if reflect.DeepEqual(together[i], parse(t, g, s, parserkit.Options{KBest: 2, Effort: parserkit.EffortBest})) {
			cascaded++
		}
		s.Constraints = []parserkit.Constraint{{Start: 0, End: 2}}
		got, want := parse(t, g, s, parserkit.Options{}), parse(t, g, s, parserkit.Options{Effort: parserkit.EffortBest})
		if !reflect.DeepEqual(got, want) {
			t.Errorf("with a constraint, %v at the default effort and %v at the best", got, want)
		}
	}
	if cascaded < len(sentences)/2 || cascaded == len(sentences) {
		t.Errorf("%d of %d sentences went on to the encoder", cascaded, len(sentences))
	}
}

func TestAGrammarOverAnEncoderLearnsAndAdapts(t *testing.T) {
	base := pretrained(t)
	adapted, err := parserkit.Adapt(t.Context(), base, randombank.English(3, 45), parserkit.AdaptOptions{})
	if err != nil {
		t.Fatal(err)
	}
	const want = "(ROOT (S (NP-SBJ (DT the) (NN sailor)) (VP (VBD sold) (NP (DT the) (NN boat))) (. .)))"
	for _, g := range []*parserkit.Grammar{base, adapted} {
		got := parse(t, g, sentence("the sailor sold the boat ."), parserkit.Options{Effort: parserkit.EffortBest})
		if got.Tree.String() != want {
			t.Errorf("got %s", got.Tree)
		}
		var summary strings.Builder
		if err := g.Inspect(&summary, parserkit.InspectOptions{}); err != nil || !strings.Contains(summary.String(), "encoder tiny@abc") {
			t.Errorf("error %v, and the summary:\n%s", err, &summary)
		}
	}
	// Past the header, which has the size, both files open with the same encoder.
	if end := 4096; !bytes.Equal(base.Bytes()[64:end], adapted.Bytes()[64:end]) {
		t.Error("the encoder has moved or changed")
	}
}

func TestOneSeedGivesOneFileOverAnEncoder(t *testing.T) {
	if testing.Short() {
		t.Skip("it trains a second grammar")
	}
	if again, err := overEncoder(1); err != nil || again.Version() != pretrained(t).Version() {
		t.Errorf("one worker gives another file than two; error %v", err)
	}
}

func TestAnotherKindOfModelIsRefusedByName(t *testing.T) {
	p := parserkit.Pretrained{Dir: t.TempDir()}
	if err := os.WriteFile(filepath.Join(p.Dir, "config.json"), []byte(`{"model_type": "gpt2"}`), 0o600); err != nil {
		t.Fatal(err)
	}
	_, trainErr := parserkit.Train(t.Context(), randombank.English(1, 3), parserkit.TrainOptions{Pretrained: p})
	for _, err := range []error{p.Validate(), trainErr} {
		if !errors.Is(err, parserkit.ErrUnsupportedModel) || !strings.Contains(err.Error(), "gpt2") {
			t.Errorf("got %v", err)
		}
	}
}
