package parserkit_test

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
)

func TestEveryEffortAndDecoderParsesNewSentences(t *testing.T) {
	eachGrammar(t, func(t *testing.T, g *parserkit.Grammar) {
		for _, effort := range efforts {
			for _, decoder := range decoders {
				if got := f1(t, g, randombank.English(2, 25), parserkit.Options{Effort: effort, Decoder: decoder}); got < 95 {
					t.Errorf("%s, %s: F1 %.1f", effort, decoder, got)
				}
			}
		}
	})
}

func TestFunctionTagsComeBack(t *testing.T) {
	const want = "(ROOT (S (NP-SBJ (DT the) (NN sailor)) (VP (VBD sold) (NP (DT the) (NN boat)) (PP-LOC (IN in) (NP (NNP Oslo)))) (. .)))"
	for _, effort := range efforts {
		got := parse(t, product(), sentence("the sailor sold the boat in Oslo ."), parserkit.Options{Effort: effort})
		if got.Tree.String() != want {
			t.Errorf("%s: %v", effort, got.Tree)
		}
	}
}

func randomSentence(random *rand.Rand) parserkit.Sentence {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	s := parserkit.Sentence{Words: randombank.English(random.Uint64(), 1)[0].Words()}
	for i := range s.Words {
		if random.IntN(6) == 0 {
			s.Words[i] = pick("(", "犬", "\xff", "OF", "a b", ".", "the")
		}
	}
	s.Words = s.Words[:1+random.IntN(len(s.Words))]
	if random.IntN(2) == 0 {
		for range s.Words {
			s.Tags = append(s.Tags, pick("", "", "", "NN", "VBD", "NEW"))
		}
	}
	for range random.IntN(7) {
		start := random.IntN(len(s.Words))
		c := parserkit.Constraint{
			Start: start, End: start + 1 + random.IntN(len(s.Words)-start),
			Label: pick("", "NP", "NP", "VP", "S", "NP-SBJ", "NOVEL"), Forbid: random.IntN(3) == 0,
		}
		if s.Constraints = append(s.Constraints, c); s.Validate() != nil {
			s.Constraints = s.Constraints[:len(s.Constraints)-1]
		}
	}
	return s
}

func TestAnySentenceGetsASoundTreeThatMeetsItsConstraints(t *testing.T) {
	eachGrammar(t, func(t *testing.T, g *parserkit.Grammar) {
		random := rand.New(rand.NewPCG(1, 1))
		for range 1500 {
			parse(t, g, randomSentence(random), parserkit.Options{
				Effort: efforts[random.IntN(len(efforts))], Decoder: decoders[random.IntN(len(decoders))],
				KBest: 3 * random.IntN(2), Alternatives: random.IntN(2) == 0, MaxWords: []int{0, 0, 0, 1, 4}[random.IntN(5)],
			})
		}
	})
}

func TestOnePinMendsTheRest(t *testing.T) {
	eachGrammar(t, func(t *testing.T, g *parserkit.Grammar) {
		s := sentence("the sailor sold the boat in Oslo .")
		s.Constraints = []parserkit.Constraint{{Start: 3, End: 7, Label: "NP"}}
		r := parse(t, g, s, parserkit.Options{})
		for _, kept := range []parserkit.Constraint{{Start: 3, End: 5, Label: "NP"}, {Start: 5, End: 7}, {Start: 2, End: 7, Label: "VP"}} {
			if !meets(r.Tree, kept) || r.Fallback {
				t.Errorf("%v lacks %v", r.Tree, kept)
			}
		}
	})
}

func TestKBest(t *testing.T) {
	eachGrammar(t, func(t *testing.T, g *parserkit.Grammar) {
		r := parse(t, g, sentence("the sailor sold the edge of the boat in the field near Oslo ."), parserkit.Options{KBest: 4})
		if len(r.KBest) != 4 || r.KBest[0].Tree.String() != r.Tree.String() {
			t.Fatalf("the list is %v, and the tree %v", r.KBest, r.Tree)
		}
		total, last, seen := 0.0, 1.0, map[string]bool{}
		for _, scored := range r.KBest {
			if scored.Probability > last || scored.Probability <= 0 || seen[scored.Tree.String()] {
				t.Errorf("%v is out of place", scored)
			}
			total, last, seen[scored.Tree.String()] = total+scored.Probability, scored.Probability, true
		}
		short := parse(t, g, sentence("the sailor sold the boat ."), parserkit.Options{KBest: 1})
		if total > 1.0001 || !(r.LogLikelihood < short.LogLikelihood && short.LogLikelihood < -3 && short.LogLikelihood > -12) {
			t.Errorf("total %v, log-likelihoods %v and %v", total, r.LogLikelihood, short.LogLikelihood)
		}
	})
}

func TestPastALimitASentenceIsParsedInPieces(t *testing.T) {
	eachGrammar(t, func(t *testing.T, g *parserkit.Grammar) {
		s := sentence(strings.Repeat("the sailor sold the boat . ", 3))
		r := parse(t, g, s, parserkit.Options{MaxWords: 8})
		if !r.Fallback || r.Confidence > 0.5 || len(r.Tree.Children) != 3 || !meets(r.Tree, parserkit.Constraint{Start: 6, End: 12, Label: "S"}) {
			t.Errorf("%+v", r)
		}
		if r := parse(t, g, s, parserkit.Options{Timeout: time.Nanosecond}); !r.Fallback {
			t.Errorf("a nanosecond was enough for %v", r.Tree)
		}
	})
}

func TestFourHundredWordsAreParsedWhole(t *testing.T) {
	eachGrammar(t, func(t *testing.T, g *parserkit.Grammar) {
		r := parse(t, g, sentence("the sailor sold"+strings.Repeat(" the edge of", 132)+" Oslo ."), parserkit.Options{KBest: 1})
		if r.Fallback || !(r.LogLikelihood < -300) || r.Tags[200].Label != "IN" || r.Tags[200].Confidence < 0.8 {
			t.Errorf("fallback %v, log-likelihood %v, tag %v", r.Fallback, r.LogLikelihood, r.Tags[200])
		}
	})
}

func TestBatchesAndGoroutinesChangeNoResult(t *testing.T) {
	g, random := product(), rand.New(rand.NewPCG(2, 2))
	sentences, want := []parserkit.Sentence{{}}, []parserkit.Result{{}}
	for range 150 {
		sentences = append(sentences, randomSentence(random))
		want = append(want, parse(t, g, sentences[len(want)], parserkit.Options{}))
	}
	var running sync.WaitGroup
	for range 3 {
		running.Go(func() {
			if got, err := g.ParseBatch(t.Context(), sentences, parserkit.Options{}); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("the batch differs; error %v", err)
			}
		})
	}
	running.Wait()
}

func TestErrors(t *testing.T) {
	crossing := sentence("a b c")
	crossing.Constraints = []parserkit.Constraint{{Start: 0, End: 2}, {Start: 1, End: 3}}
	_, err := latent().ParseBatch(t.Context(), []parserkit.Sentence{sentence("a"), crossing}, parserkit.Options{})
	bad, ok := errors.AsType[*parserkit.SentenceError](err)
	if !ok || bad.Index != 1 || !strings.Contains(err.Error(), "sentence 2: no tree") {
		t.Errorf("crossing constraints: %v", err)
	}
	for _, opts := range []parserkit.Options{{Effort: "most"}, {Decoder: "best"}, {KBest: -1}, {MaxWords: -1}} {
		if _, err := latent().Parse(t.Context(), sentence("a"), opts); err == nil {
			t.Errorf("%+v gave no error", opts)
		}
	}
	newer := slices.Clone(latent().Bytes())
	newer[8]++
	damaged := slices.Clone(newer)
	binary.LittleEndian.PutUint32(newer[len(newer)-4:], crc32.Checksum(newer[:len(newer)-4], crc32.MakeTable(crc32.Castagnoli)))
	for want, file := range map[error][]byte{parserkit.ErrNotGrammar: nil, parserkit.ErrDamaged: damaged, parserkit.ErrNewerFormat: newer} {
		if _, err := parserkit.Decode(file); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := latent().Parse(ended, sentence("a"), parserkit.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("an ended context gave %v", err)
	}
}
