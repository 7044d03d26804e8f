package treebank_test

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// published has the first tree of each file, with its function tags, and a part of the log.
var published = map[string]struct{ tree, log string }{
	"spmrl.ptb":         {"(SENT (NP-SUJ (DET Le) (NC chat)) (VN (V dort)) (PONCT .))", "dropped the features"},
	"colon-labels.penn": {"(SIMPX (VF (NX-ON (NN-HD Hunde))) (LK (VXFIN-HD (VVFIN-HD bellen)))) ($. .)", "--read-as no-colon-labels"},
	"word-lemma.psd":    {"(IP-MAT (NP-SBJ (NS-N hestar)) (VBPI hlaupa) (. .))", "dropped the lemmas"},
	"switchboard.mrg": {
		"(S (EDITED (NP-SBJ (PRP we)) (, ,)) (NP-SBJ (PRP we)) (VP (VBP grow) (NP (NNS pears))) (. .))", "-DFL- nodes: 5",
	},
	"conll2012.gold_conll":   {"(S (NP (NNS Birds)) (VP (VBP sing)) (. .))", "read as CoNLL-2012"},
	"tiger.xml":              {"(S (NN-SB Hunde) (VVFIN-HD bellen)) ($-LRB- -LRB-)", "read as TIGER-XML"},
	"discbracket.dbr":        {"(S (VP (VB wake)) (NP (PRP him)) (PRT up)) (. .)", `crossed" nodes=1`},
	"spaced-word.prd":        {"(S (NP-SUB (N-H Học_sinh)) (VP (V-H đọc) (NP-DOB (N-H sách))) (. .))", "--read-as no-spaced-words"},
	"bracketed-word.bracket": {"(S (NP-SBJ (NN Kucing)) (VP (VB minum) (NP (NN air_putih))) (Z .))", "--read-as no-bracketed-words"},
	"negra.export": {
		"(S (PROAV-MO Darüber) (VMFIN-HD muss) (PPER-SB er) ($, ,) (ADV-MO leider) (VP-OC (VVINF-HD nachdenken))) ($. .)", `crossed" nodes=2`,
	},
}

func TestPublishedFormats(t *testing.T) {
	for name, want := range published {
		text, err := os.ReadFile(filepath.Join("testdata", name))
		check.NoError(t, err)
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			trees, log, err := loadText(strings.ReplaceAll(string(text), "\n", lineEnd), treebank.Options{FunctionTags: true})
			if err != nil || !strings.HasPrefix(trees, "(ROOT "+want.tree+")") || !strings.Contains(log, want.log) || strings.Contains(log, "WARN") {
				t.Errorf("%s with %q gave %s, %v, and logged %s", name, lineEnd, trees, err, log)
			}
		}
	}
	_, _, err := load("testdata/sinica.txt")
	check.ErrorContains(t, err, "Sinica")
}

func TestOtherFormsOfTheFormats(t *testing.T) {
	for _, c := range []struct{ text, readAs, want string }{
		{"(S (N Suður-Afríku-suður-afríka) (, ---) (N a-b-ab) (N e.g.-e.g.-x) (P -LRB---LRB-))", "",
			"(S (N Suður-Afríku) (, -) (N a-b) (N e.g.) (P -LRB-))"},
		{"(NP (JJ well-known) (NN know-how))", "", "(NP (JJ well-known) (NN know-how))"},
		{"(NP (N a-a) (N b-b) (N c-c))", "no-word-lemma", "(NP (N a-a) (N b-b) (N c-c))"},
		{"(NP (N hestar-hestur) (N og))", "word-lemma", "(NP (N hestar) (N og))"},
		{"(S (sn (da Los el) (nc perros perro)) (v ladran ladrar))", "", "(S (sn (da Los) (nc perros)) (v ladran))"},
		{"(S (N a b) (N c d) (N e f))", "spaced-words", "(S (N a_b) (N c_d) (N e_f))"},
		{"(SENT (NP:SUJ (PRO il)) (VER:pres dort) (: :))", "", "(SENT (NP (PRO il)) (VER:pres dort) (: :))"},
		{`(R-SIMPX:--(NX:ON(PRELS:HD der))($(:-- "))`, "", `(R_SIMPX (NX (PRELS der)) ($-LRB- "))`},
		{"(S (###a=b## #) (N##lem=x##-SB y))", "", "(S (# #) (N y))"},
		{"(S (VP (VB 0) (PRT 2)) (PRP 1))\twake him up", "", "(S (VP (VB wake)) (PRP him) (PRT up))"},
		{"(S (X 2==) (X 1=a))\ta comment (of sorts", "", "(S (X a) (X =))"},
		{"(NP (CD 1) (CD 0))", "", "(NP (CD 1) (CD 0))"},
		{"(NP (X 1=a) (X 0=b))", "no-discbracket", "(NP (X 1=a) (X 0=b))"},
		{"#\t#\t(NP*\nNew York\tNNP\t*\n(\t(\t*)", "", "(NP (# #) (NNP New_York) (-LRB- -LRB-))"},
		{"#BOS 1\na A -- -- 500\n( $( -- -- 0\nb B -- -- 500\n#500 NP -- -- 0\n#EOS 1", "", "(NP (A a) ($-LRB- -LRB-) (B b))"},
	} {
		var opts treebank.Options
		if c.readAs != "" {
			check.NoError(t, opts.ReadAs.Set(c.readAs))
		}
		if got, _, err := loadText(c.text, opts); err != nil || got != "(ROOT "+c.want+")" {
			t.Errorf("%q gave %s, %v", c.text, got, err)
		}
	}
	check.ErrorContains(t, new(treebank.Choices).Set("lemmas"), "word-lemma")
}

func TestXMLIsReadInTheEncodingThatItDeclares(t *testing.T) {
	for _, word := range []string{"B\xe4r", "Bär", "B&#228;r"} {
		path := filepath.Join(t.TempDir(), "corpus.xml")
		check.NoError(t, os.WriteFile(path, []byte(`<?xml version="1.0" encoding="ISO-8859-1"?>
			<corpus><s><graph><terminals><t id="1" word="`+word+`" pos="NN"/></terminals></graph></s></corpus>`), 0o600))
		if got, _, err := load(path); err != nil || got != "(ROOT (NN Bär))" {
			t.Errorf("%q gave %s, %v", word, got, err)
		}
	}
}

func TestRaisingKeepsEveryWordInOrderAndEveryPhrase(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		var parts, words []string
		for i := range 2 + random.IntN(12) {
			words = append(words, []string{",", fmt.Sprint("w", i)}[min(1, random.IntN(4))])
			parts = append(parts, fmt.Sprintf("(T %d=%s)", i, words[i]))
		}
		phrases := random.IntN(10)
		for i := range phrases {
			random.Shuffle(len(parts), func(a, b int) { parts[a], parts[b] = parts[b], parts[a] })
			taken := 1 + random.IntN(min(3, len(parts)))
			parts = append(parts[taken:], fmt.Sprintf("(P%d %s)", i, strings.Join(parts[:taken], " ")))
		}
		text := "(ROOT " + strings.Join(parts, " ") + ")"
		got, _, err := loadText(text, treebank.Options{})
		check.NoError(t, err)
		if parsed, _ := tree.Parse(got); !slices.Equal(parsed.Words(), words) || len(parsed.Spans()) != phrases {
			t.Fatalf("%s gave %s", text, got)
		}
	}
}

// FuzzRead reaches every format and notation, from a seed of each.
func FuzzRead(f *testing.F) {
	seeds, err := filepath.Glob("testdata/*.*")
	check.NoError(f, err)
	for _, path := range seeds {
		text, err := os.ReadFile(path)
		check.NoError(f, err)
		f.Add(string(text), uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, forced uint8) {
		opts := treebank.Options{Stdin: strings.NewReader(text), Log: slog.New(slog.DiscardHandler), FunctionTags: forced >= 128}
		for i, name := range treebank.Notations() {
			if forced>>i&1 == 1 {
				check.NoError(t, opts.ReadAs.Set(name))
			}
		}
		trees, _ := treebank.Load([]string{"-"}, opts)
		for _, read := range trees {
			if again, err := tree.Parse(read.String()); err != nil || len(again.Leaves()) != len(read.Leaves()) {
				t.Fatalf("%s reads back as %v, %v", read, again, err)
			}
		}
	})
}
