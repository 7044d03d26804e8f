package grammarfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
)

// The fixtures were written by the release that brought in their format version. They never change.
var fixtures = []string{
	"testdata/version-1.tlg", "testdata/version-1-no-span-model.tlg", "testdata/version-2.tlg", "testdata/version-2-encoder.tlg",
}

func read(t testing.TB, path string) []byte {
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// parse returns the tree at each effort, or "" where there is none.
func parse(m *engine.Model, text string) (trees []string) {
	p, words := engine.NewParser(m), strings.Fields(text)
	for _, setting := range m.Settings {
		p.Read([][]string{m.Scheme.AppendForms(nil, words)}, &setting)
		if p.Open(0, &chart.Pins{}) && p.Search(time.Time{}) {
			trees = append(trees, p.Describe(p.Tree(engine.MaxRuleProduct), false).Tree(words).String())
		} else {
			trees = append(trees, "")
		}
	}
	return trees
}

func TestEveryFormatVersionOpensWhole(t *testing.T) {
	const want = "(ROOT (S (NP (DT the) (NN sailor)) (VP (VBD hoisted) (NP (DT a) (JJ red) (NN boat))) (. .)))"
	for _, path := range fixtures {
		f, err := Decode(read(t, path))
		if err != nil {
			t.Fatal(err)
		}
		if step := f.Provenance[0]; step.Trees != 80 || step.Note != "fixture" || f.Model.Part("grammar 2") == nil {
			t.Errorf("%s: %+v, with the parts %q", path, step, f.Model.Names)
		}
		// version-2.tlg is version-1.tlg, written again.
		same := strings.Replace(path, "version-1.", "version-2.", 1)
		if again, err := f.Encode(); err != nil || f.Model.HasSpanModel() && !bytes.Equal(again, read(t, same)) {
			t.Errorf("%s is not written whole; error %v", path, err)
		}
		adapted, err := learn.Adapt(t.Context(), f.Model, randombank.English(5, 3), nil, learn.Options{Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range []*engine.Model{f.Model, adapted.Model} {
			for _, got := range parse(m, "the sailor hoisted a red boat .") {
				if got != want {
					t.Errorf("%s: %s", path, got)
				}
			}
		}
	}
}

// A stored weight must go on meaning what it did, which a plain sentence's tree alone would not show.
func TestEveryFormatVersionKeepsItsConfidences(t *testing.T) {
	words := strings.Fields("the sailor sold near a zork of the quiet in Oslo")
	sums := [][engine.Efforts]float64{{9.498, 8.457, 8.401}, {5.972, 5.972, 5.972}, {9.498, 8.457, 8.401}, {9.655, 9.576, 9.227}}
	for i, want := range sums {
		f, err := Decode(read(t, fixtures[i]))
		if err != nil {
			t.Fatal(err)
		}
		p := engine.NewParser(f.Model)
		for effort, setting := range f.Model.Settings {
			for signal := range setting.Phrases {
				setting.Phrases[signal] -= 0.1 // So few trees leave most weights near zero, where a change would not show.
			}
			p.Read([][]string{words}, &setting)
			if !p.Open(0, &chart.Pins{}) || !p.Search(time.Time{}) {
				t.Fatalf("%s gives no tree", fixtures[i])
			}
			if got := p.Describe(p.Tree(engine.MaxRuleProduct), false).Right(); math.Abs(got-want[effort]) > 0.02 {
				t.Errorf("%s, %s: the confidences sum to %.3f, want %.3f", fixtures[i], engine.Effort(effort), got, want[effort])
			}
		}
	}
}

func TestAnyDamageIsNamed(t *testing.T) {
	file := read(t, fixtures[1])
	for at := len(magic); at < len(file); at++ {
		flipped := bytes.Clone(file)
		flipped[at] ^= 1 << (at % 8)
		for _, broken := range [][]byte{flipped, file[:at]} {
			if _, err := Decode(broken); !errors.Is(err, ErrDamaged) {
				t.Fatalf("damage at byte %d gave %v", at, err)
			}
		}
	}
}

func TestOtherFilesAreExplained(t *testing.T) {
	file := read(t, fixtures[2])
	sections, _, err := unpack(file)
	if err != nil {
		t.Fatal(err)
	}
	newer := bytes.Clone(file[:len(file)-checksumSize])
	binary.LittleEndian.PutUint32(newer[len(magic):], FormatVersion+1)
	for want, other := range map[string][]byte{
		"3, newer than this":    seal(newer),
		`its section "parrot"`:  pack(append(slices.Clone(sections), section{kind: "parrot", required: true})),
		"name is taken":         pack(append(slices.Clone(sections), sections[0])),
		"one that is missing":   pack(sections[1:]),
		`"settings" is missing`: pack(slices.DeleteFunc(slices.Clone(sections), func(s section) bool { return s.kind == settingsKind })),
		"cut short":             file[:100],
		"should have":           append(bytes.Clone(file), '\n'),
		"empty":                 nil,
		"Berkeley":              {0x1f, 0x8b, 8},
		"treebank":              []byte("\n(S (NP (NNS Dogs)))"),
	} {
		if _, err := Decode(other); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Decode(pack(append([]section{{kind: "parrot", data: []byte("hello")}}, sections...))); err != nil {
		t.Errorf("a section that is not required was not skipped: %v", err)
	}
}

// try decodes a file with a right checksum over wrong contents. Whatever opens must parse without a panic.
func try(body []byte) (opened bool) {
	if len(body) < headerSize {
		return false
	}
	f, err := Decode(seal(bytes.Clone(body)))
	if err == nil {
		parse(f.Model, "the zork sold the edge of Oslo .")
	}
	return err == nil
}

func TestNoContentsCauseAPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, path := range fixtures {
		file, opened := read(t, path), 0
		const tries = 1500
		for range tries {
			body := bytes.Clone(file[:len(file)-checksumSize])
			// The structure is at the two ends; the middle is mostly weights.
			at := random.IntN(min(1500, len(body)))
			if random.IntN(2) == 0 {
				at = len(body) - 1 - at
			}
			if body[at] = byte(random.IntN(1 << (1 + random.IntN(8)))); try(body) {
				opened++
			}
		}
		if opened == 0 || opened == tries {
			t.Errorf("%s: %d of %d changed files opened", path, opened, tries)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, path := range fixtures {
		file := read(f, path)
		f.Add(file[:len(file)-checksumSize])
	}
	f.Fuzz(func(_ *testing.T, body []byte) { try(body) })
}
