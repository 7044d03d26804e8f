package transformer

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/safetensors"
)

var families = []string{"bert", "roberta", "xlm-roberta", "distilbert"}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func tiny(family string) *Model {
	return must(Open(must(Convert(filepath.Join("testdata", family), 2))))
}

func readSentences(path string) (sentences [][]string) {
	for line := range strings.Lines(string(must(os.ReadFile(path)))) {
		sentences = append(sentences, strings.Fields(line))
	}
	return sentences
}

// read returns vectors that outlast their workspace's next call.
func read(m *Model, layers []int, sentences ...[]string) kernel.Matrix {
	return new(Workspace).Read(m, sentences, layers)
}

// checkAnswers compares every word's vector with what testdata/answers.py stored.
func checkAnswers(t *testing.T, m *Model, name string, layers []int, limit float64) {
	t.Helper()
	dir := t.TempDir()
	write(t, dir, "model.safetensors", must(os.ReadFile(filepath.Join("testdata", name+".safetensors"))))
	answers := must(safetensors.Open(dir))
	defer answers.Close()
	got, want := read(m, layers, readSentences("testdata/sentences.txt")...), make([]float32, m.Width)
	for i, layer := range layers {
		tensor, worst := answers.Tensors[strconv.Itoa(layer)], 0.0
		if !slices.Equal(tensor.Shape, []int{got.Rows, m.Width}) {
			t.Fatalf("got %d words of width %d, want %v", got.Rows, m.Width, tensor.Shape)
		}
		for word := range got.Rows {
			if err := tensor.Read(want, word*m.Width); err != nil {
				t.Fatal(err)
			}
			size := kernel.Dot(want, want)
			kernel.AddScaled(want, got.Row(word)[i*m.Width:], -1)
			worst = max(worst, math.Sqrt(float64(kernel.Dot(want, want)/size)))
		}
		if t.Logf("layer %d: the worst relative error is %.4f", layer, worst); worst > limit || math.IsNaN(worst) {
			t.Errorf("layer %d is further than %v from the transformers library", layer, limit)
		}
	}
}

func TestTinyModelsAgreeWithTransformers(t *testing.T) {
	for _, family := range families {
		t.Run(family, func(t *testing.T) { checkAnswers(t, tiny(family), family, []int{2, 0, 1}, 0.03) })
	}
}

func TestMiniLMAgreesWithTransformers(t *testing.T) {
	dir := os.Getenv("TREELINE_TEST_MODEL")
	if dir == "" {
		t.Skip("set TREELINE_TEST_MODEL to a folder that holds sentence-transformers/all-MiniLM-L6-v2")
	}
	checkAnswers(t, must(Open(must(Convert(dir, 6)))), "all-MiniLM-L6-v2", []int{3, 6}, 0.08)
}

// randomSentences includes empty ones, and some that need several windows.
func randomSentences(seed uint64, count int) [][]string {
	random := rand.New(rand.NewPCG(seed, 1))
	words := []string{"the", "a", "zebras", "jumping", ",", "-LRB-", "n't", "", "\u200b", "日本", strings.Repeat("long", 20)}
	sentences := make([][]string, count)
	for i := range sentences {
		for range random.IntN(1 + random.IntN(40)) {
			sentences[i] = append(sentences[i], words[random.IntN(len(words))])
		}
	}
	return sentences
}

func TestVectorsDoNotDependOnTheBatchOrOnEarlierWork(t *testing.T) {
	var group sync.WaitGroup
	models, layers := []*Model{tiny("roberta"), tiny("distilbert"), tiny("bert")}, []int{1, 2}
	for seed := range uint64(3) {
		group.Go(func() {
			var w Workspace
			for _, m := range models {
				sentences := randomSentences(seed, 30)
				together := w.Read(m, sentences, layers).Data
				for i, sentence := range sentences {
					alone := read(m, layers, sentence).Data
					if len(alone) != len(sentence)*2*m.Width || !slices.Equal(alone, together[:len(alone)]) {
						t.Errorf("seed %d: sentence %d differs in a batch", seed, i)
					}
					together = together[len(alone):]
				}
			}
		})
	}
	group.Wait()
}

func TestLongSentenceIsReadInOverlappingWindows(t *testing.T) {
	m, layers := tiny("roberta"), []int{2}
	random, sentence := rand.New(rand.NewPCG(2, 2)), make([]string, 100)
	for i := range sentence {
		sentence[i] = string(rune('a' + random.IntN(26)))
	}
	got := read(m, layers, sentence)
	// The model has 48 positions, and each of these words is one piece.
	for _, w := range []window{{0, 46, 0, 41}, {36, 82, 41, 77}, {54, 100, 77, 100}} {
		want := read(m, layers, sentence[w.start:w.end])
		for word := w.keepStart; word < w.keepEnd; word++ {
			if !slices.Equal(got.Row(word), want.Row(word-w.start)) {
				t.Fatalf("word %d is not as in the window %v", word, w)
			}
		}
	}
}

func TestWindowsKeepEveryPieceOnceAndInContext(t *testing.T) {
	for size := 1; size <= 40; size++ {
		for pieces := 1; pieces <= 130; pieces++ {
			for done := 0; done < pieces; {
				w := nextWindow(done, pieces, size)
				whole := w.start >= 0 && w.end <= pieces && w.end-w.start == min(size, pieces)
				context := w.start <= max(0, done-size/8) && w.end >= min(pieces, w.keepEnd+size/8)
				if !whole || !context || w.keepStart != done || w.keepEnd <= done || w.keepEnd > w.end {
					t.Fatalf("%d pieces in windows of %d: after %d comes %v", pieces, size, done, w)
				}
				done = w.keepEnd
			}
		}
	}
}

func TestReadRunsNoLayerAboveTheHighestListed(t *testing.T) {
	sentences := randomSentences(3, 5)
	want := read(must(Open(must(Convert("testdata/bert", 1)))), []int{1}, sentences...)
	m := tiny("bert")
	m.layers[1] = layer{} // Running it would panic.
	if !slices.Equal(read(m, []int{1}, sentences...).Data, want.Data) {
		t.Error("the first layer differs when the model has a second")
	}
}

func TestOnlyTheResultGrowsWithTheBatch(t *testing.T) {
	var w Workspace
	m := tiny("bert")
	w.Read(m, randomSentences(4, 100), []int{1})
	if rows := cap(w.states.Data) / padded(m.Width); rows > 2*passRows {
		t.Errorf("the workspace has room for %d rows", rows)
	}
}

func TestWarmWorkspaceAllocatesOnlyInTheTokeniser(t *testing.T) {
	var w Workspace
	m, layers := tiny("bert"), []int{1, 2}
	sentences := slices.Repeat(readSentences("testdata/sentences.txt"), 5)
	splitting := testing.AllocsPerRun(3, func() {
		for _, sentence := range sentences {
			w.pieces, w.ends = m.tokeniser.Split(sentence)
		}
	})
	if reading := testing.AllocsPerRun(3, func() { w.Read(m, sentences, layers) }); reading > splitting {
		t.Errorf("reading allocates %v times, and splitting %v", reading, splitting)
	}
}
