package encoder

import (
	"bytes"
	"os"
	"runtime"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/internal/transformer"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

func tiny(t *testing.T) (p *Pretrained, sentences [][]string) {
	for _, tree := range randombank.English(1, 200) {
		sentences = append(sentences, tree.Words())
	}
	blob, err := transformer.Convert("../transformer/testdata/bert", 1)
	if err != nil {
		t.Fatal(err)
	}
	if p, err = NewPretrained(t.Name(), "", blob, sentences); err != nil {
		t.Fatal(err)
	}
	return p, sentences
}

// unread returns how many of the sentences the transformer has to read.
func unread(p *Pretrained, sentences [][]string) int {
	var r reader
	r.read(p, sentences)
	return len(r.unread)
}

func TestVectorsAreTheSameFromMemoryFromDiskAndReadAgain(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	p, sentences := tiny(t)
	want := bytes.Join(new(reader).read(p, sentences), nil)
	p.cache.keptLimit = len(want) / 3
	words := 0
	if err := p.Keep(t.Context(), sentences, 2, func(done int) { words += done }); err != nil || words != countWords(sentences) {
		t.Fatalf("error %v, after %d words", err, words)
	}
	p.cache.recent = [2]*store{{}, {}}
	if s := p.cache.kept[0]; s.inMemory > p.cache.keptLimit || s.onDisk == 0 || unread(p, sentences) > 0 {
		t.Errorf("%d bytes are in memory and %d on disk, and %d sentences are lost", s.inMemory, s.onDisk, unread(p, sentences))
	}
	if got := bytes.Join(new(reader).read(p, sentences), nil); !bytes.Equal(got, want) {
		t.Error("the kept vectors differ from the fresh ones")
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 && runtime.GOOS != "windows" {
		t.Errorf("a kill would leave %v behind", left)
	}
}

func TestAFullDiskIsAnError(t *testing.T) {
	p, sentences := tiny(t)
	t.Setenv("TMPDIR", os.DevNull)
	t.Setenv("TMP", os.DevNull)
	p.cache.keptLimit = 0
	if err := p.Keep(t.Context(), sentences, 1, func(int) {}); err == nil {
		t.Error("there is no error")
	}
}

func TestVectorsLastFromOneRoundToTheNextInAnyCopyOfTheEncoder(t *testing.T) {
	p, sentences := tiny(t)
	var w wire.Writer
	p.Encode(&w)
	if err := p.Keep(t.Context(), sentences, 1, func(int) {}); err != nil {
		t.Fatal(err)
	}
	for round, kept := range []bool{true, false} {
		again := DecodePretrained(wire.NewReader(w.Bytes))
		again.NextRound()
		again.cache.recent = [2]*store{{}, {}}
		if got := unread(again, sentences); (got == 0) != kept {
			t.Errorf("round %d reads %d sentences", round+2, got)
		}
	}
	runtime.KeepAlive(p)
}

func TestParsedSentencesAreForgottenUnlessTheyComeAgain(t *testing.T) {
	c, vectors := cacheFor([]byte(t.Name())), make([]byte, recentBytes/4)
	edited, first := keyOf([]string{"edited"}), keyOf([]string{"first"})
	c.add(edited, vectors)
	c.add(first, vectors)
	for i := range byte(20) {
		if c.add(key{i}, vectors); c.get(edited) == nil {
			t.Fatalf("a sentence in use is gone after %d others", i)
		}
	}
	if c.get(first) != nil {
		t.Error("the first sentence is still there")
	}
}
