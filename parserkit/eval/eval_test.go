package eval

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func parse(text string) *tree.Tree {
	t, _ := tree.Parse(text)
	return t
}

func TestCompare(t *testing.T) {
	const gold = "(S (NP (NN a) (NN b)) (, ,) (VP (VB c) (PRT (RP d))) (. .))"
	for name, c := range map[string]struct {
		parsed string
		want   Counts
	}{
		"punctuation, by its gold tag, and PRT": {
			"(S (NP (NN a) (NN b) (NN ,)) (VP (VB c) (ADVP (RB d)) (X (. .))))",
			Counts{Parsed: 4, Matched: 4, Exact: 1, RightTags: 3},
		},
		"a repeated bracket matches once": {
			"(S (NP (NP (NN a) (NN b))) (, ,) (VB c) (RP d) (. .))",
			Counts{Parsed: 3, Matched: 2, RightTags: 4},
		},
		"crossing": {
			"(S (NN a) (X (NN b) (, ,) (VB c)) (RP d) (. .))",
			Counts{Parsed: 2, Matched: 1, Crossing: 1, RightTags: 4},
		},
		"other words": {"(S (NP (NN a) (NN x)) (, ,) (VP (VB c) (PRT (RP d))) (. .))", Counts{Parsed: 4, Failed: 1}},
		"no parse":    {"(())", Counts{Failed: 1}},
	} {
		c.want.Add(Counts{Sentences: 1, Gold: 4, Words: 4})
		if got := Compare(parse(gold), parse(c.parsed)); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestEscapedWordsAlign(t *testing.T) {
	fromText := &tree.Tree{Label: "NP", Children: []*tree.Tree{{Label: "X", Word: "("}, {Label: "X", Word: "1\u2009km"}}}
	if err := CheckWords(parse("(NP (X -LRB-) (X 1_km))"), fromText); err != nil {
		t.Error(err)
	}
}

func TestCompareByLabel(t *testing.T) {
	got := CompareByLabel(parse("(S (NP (A a)) (NP (A b)))"), parse("(S (NP (A a)) (VP (A b)))"))
	want := map[string]Counts{"S": {Gold: 1, Parsed: 1, Matched: 1}, "NP": {Gold: 2, Parsed: 1, Matched: 1}, "VP": {Parsed: 1}}
	if !maps.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func randomTree(random *rand.Rand, words int) *tree.Tree {
	if words == 1 {
		return &tree.Tree{Label: []string{"A", "A", ","}[random.IntN(3)], Word: "w"}
	}
	t := &tree.Tree{Label: "X"}
	for left := words; left > 0; {
		size := min(1+random.IntN(words-1), left)
		t.Children, left = append(t.Children, randomTree(random, size)), left-size
	}
	return t
}

func TestCrossingAgreesWithItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		p := align(randomTree(random, 12), randomTree(random, 12))
		want := 0
		for _, b := range p.parsed {
			if slices.ContainsFunc(p.gold, func(g tree.Span) bool {
				return g.Start < b.Start && b.Start < g.End && g.End < b.End || b.Start < g.Start && g.Start < b.End && b.End < g.End
			}) {
				want++
			}
		}
		if got := p.crossing(); got != want {
			t.Fatalf("%d crossing, want %d, in %+v", got, want, p)
		}
	}
}

func TestBootstrap(t *testing.T) {
	system := func(matched ...int) (counts []Counts) {
		for i := range 60 {
			counts = append(counts, Counts{Gold: 10, Parsed: 10, Matched: matched[i%len(matched)]})
		}
		return counts
	}
	baseline := system(5, 7, 6)
	for name, c := range map[string]struct {
		candidate   []Counts
		gain        float64
		least, most float64
	}{
		"better":         {system(7, 8, 6), 10, 0, 0.001},
		"the same":       {baseline, 0, 1, 1},
		"only by chance": {system(8, 4, 6), 0, 0.4, 0.7},
		"worse":          {system(4, 5, 6), -10, 1, 1},
	} {
		d, err := Bootstrap(baseline, c.candidate)
		if err != nil || d.Gain != c.gain || d.P < c.least || d.P > c.most || d.Low > d.Gain || d.High < d.Gain {
			t.Errorf("%s: %+v, %v", name, d, err)
		}
	}
	if _, err := Bootstrap(baseline, baseline[1:]); err == nil {
		t.Error("lists of different lengths were compared")
	}
}
