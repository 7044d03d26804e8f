package subword

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var tiny = []string{"cased", "uncased", "bytepair", "unigram"}

func mustLoad(t testing.TB, dir string) *Tokeniser {
	t.Helper()
	tokeniser, err := Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	return tokeniser
}

func testdata(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", filepath.Join(path...)))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// checkAnswers compares with what testdata/answers.py had from the tokenizers library.
func checkAnswers(t *testing.T, tokeniser *Tokeniser, name string) {
	t.Helper()
	var texts struct{ Seen, Unseen []string }
	if err := json.Unmarshal([]byte(testdata(t, "texts.json")), &texts); err != nil {
		t.Error(err)
	}
	answers, word := strings.Split(testdata(t, name, "answers.txt"), "\n"), regexp.MustCompile(` ?[^ |]+`)
	for i, text := range slices.Concat(texts.Seen, texts.Unseen) {
		var words []spelling
		for _, w := range word.FindAllString(text, -1) {
			w, spaced := strings.CutPrefix(w, " ")
			words = append(words, spelling{w, spaced})
		}
		ids, ends := tokeniser.split(words)
		var got []string
		start := int32(0)
		for _, end := range ends {
			got, start = append(got, strings.Trim(fmt.Sprint(ids[start:end]), "[]")), end
		}
		if got := strings.Join(got, "|"); got != answers[i] {
			t.Errorf("%s: %q\n got %s\nwant %s", name, text, got, answers[i])
		}
	}
}

func TestPiecesAreThoseOfTheTokenizersLibrary(t *testing.T) {
	for _, name := range tiny {
		tokeniser := mustLoad(t, filepath.Join("testdata", name))
		var group sync.WaitGroup
		for range 3 {
			group.Go(func() { checkAnswers(t, tokeniser, name) })
		}
		group.Wait()
	}
}

// Grammar files hold this form, so the stored copies must go on opening.
func TestStoredBinaryFormsOpen(t *testing.T) {
	for _, name := range tiny {
		stored := []byte(testdata(t, name, "tokeniser.bin"))
		tokeniser, err := Unmarshal(stored)
		if err != nil {
			t.Fatal(err)
		}
		checkAnswers(t, tokeniser, name)
		if !slices.Equal(mustLoad(t, filepath.Join("testdata", name)).Bytes(), stored) {
			t.Errorf("%s: loading gives other bytes than the stored ones", name)
		}
		for size := range stored {
			if _, err := Unmarshal(stored[:size]); err == nil {
				t.Fatalf("%s: the first %d bytes of %d opened", name, size, len(stored))
			}
		}
		if _, err := Unmarshal(append(stored, 0)); err == nil {
			t.Errorf("%s: opened with a byte too many", name)
		}
	}
}

func TestMarks(t *testing.T) {
	for name, want := range map[string]string{"cased": "[CLS][SEP]", "bytepair": "<s></s>", "unigram": "<s></s>"} {
		tokeniser := mustLoad(t, filepath.Join("testdata", name))
		if start, end := tokeniser.Marks(); tokeniser.Piece(start)+tokeniser.Piece(end) != want {
			t.Errorf("%s: the marks are %d and %d, want those of %s", name, start, end, want)
		}
	}
}

func TestSplitWordsHaveThePiecesOfOrdinaryText(t *testing.T) {
	for _, name := range tiny {
		tokeniser := mustLoad(t, filepath.Join("testdata", name))
		got, _ := tokeniser.Split(strings.Fields("`` I do n't -LRB- think -RRB- it 's ''"))
		want, _ := tokeniser.split([]spelling{{`"I don't (think) it's"`, false}})
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

// checkSplit holds for any tokeniser and any words.
func checkSplit(t rapid.TB, tokeniser *Tokeniser, words []string) []int32 {
	ids, ends := tokeniser.Split(words)
	start := int32(0)
	for i, end := range ends {
		if end <= start {
			t.Fatalf("the word %q has no piece", words[i])
		}
		start = end
	}
	if len(ends) != len(words) || int(start) != len(ids) {
		t.Fatalf("%d words have %d pieces and the ends %v", len(words), len(ids), ends)
	}
	for _, id := range ids {
		if id < 0 || int(id) >= tokeniser.Size() {
			t.Fatalf("the id %d is not among %d", id, tokeniser.Size())
		}
	}
	return ids
}

func TestEveryWordHasPiecesAndNoneIsAMark(t *testing.T) {
	awkward := []string{"", " ", "n't", "'", `"`, "``", "-", "[SEP]", "[CLS]", "<s>", "</s>", "\xff", "\u200b", strings.Repeat("é", 1<<16)}
	words := rapid.SliceOf(rapid.OneOf(rapid.String(), rapid.SampledFrom(awkward)))
	for _, name := range tiny {
		tokeniser := mustLoad(t, filepath.Join("testdata", name))
		start, end := tokeniser.Marks()
		rapid.Check(t, func(t *rapid.T) {
			words := words.Draw(t, "words")
			ids := checkSplit(t, tokeniser, words)
			if slices.Contains(ids, start) || slices.Contains(ids, end) || len(ids) > len(words)*2*maxWordBytes {
				t.Fatalf("%s: a mark, or too many pieces: %v", name, ids)
			}
		})
	}
}

func FuzzUnmarshal(f *testing.F) {
	for _, name := range tiny {
		f.Add([]byte(testdata(f, name, "tokeniser.bin")), "The ﬁrst café did n't ｶﾞ 猫")
	}
	f.Fuzz(func(t *testing.T, data []byte, text string) {
		if tokeniser, err := Unmarshal(data); err == nil {
			checkSplit(t, tokeniser, strings.Split(text, " "))
		}
	})
}

func BenchmarkSplit(b *testing.B) {
	words := strings.Fields("The ferry did n't leave the harbour at noon , and nobody saw its well - known owner .")
	for _, name := range tiny {
		tokeniser := mustLoad(b, filepath.Join("testdata", name))
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				tokeniser.Split(words)
			}
		})
	}
}
