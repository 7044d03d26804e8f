package treebank_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestAFewMalformedTreesAreListedAndSkipped(t *testing.T) {
	const (
		indented = "( (S (NP (NNS Dogs))\n     (VP (VBP bark))))\n\n"
		flush    = "(ROOT\n(S\n(NP (NNS Dogs))\n(VP (VBP bark))))\n"
		rootless = "(S (NP (NNS Dogs)) (VP (VBP bark)))\n"
		conll    = "d 0 0 Dogs NNS (TOP(S(NP*)\nd 0 1 bark VBP (VP*)))\n\n"
		negra    = "#BOS 1\nDogs NNS - - 500\nbark VBP - - 501\n#500 NP - - 502\n#501 VP - - 502\n#502 S - - 0\n#EOS 1\n"
		numbered = "(S (VP (VBP 1=bark)) (NP (NNS 0=Dogs)))\n"
		tiger    = `<graph><terminals><t id="a" word="Dogs" pos="NNS"/><t id="b" word="bark" pos="VBP"/></terminals><nonterminals>` +
			`<nt id="n" cat="NP"><edge idref="a"/></nt><nt id="v" cat="VP"><edge idref="b"/></nt>` +
			`<nt id="s" cat="S"><edge idref="n"/><edge idref="v"/></nt></nonterminals></graph>` + "\n"
	)
	for _, c := range []struct {
		sound, old, damage string
		// line is that of the fault within its tree.
		line int
		why  string
	}{
		{dogs + "\n", "bark))))", "bark)))", 1, "a ) is missing"},
		{dogs + "\n", "bark))))", "bark)))))", 1, "a ) too many"},
		{dogs + "\n", "(ROOT", "ROOT", 1, "a ( is missing"},
		{dogs + "\n", "Dogs", "Big dogs", 1, "--read-as spaced-words"},
		{indented, "(VBP bark)", "-NONE- *", 2, "every word needs a tag"},
		{indented, "Dogs))", "Dogs))))", 2, "a ) too many"},
		{flush, "(NNS Dogs)", "big dogs", 3, "every word needs a tag"},
		{rootless, "(S (NP (NNS Dogs))", "(FRAG (NP (NNS Dogs)", 1, "a ) is missing"},
		{conll, "*)))", "*))", 1, "a ) is missing"},
		{conll, " (VP*)))", "", 2, "no piece of a tree"},
		{negra, "#EOS 1\n", "", 1, "no #EOS"},
		{negra, "- - 501", "501", 3, "is not a word or a phrase"},
		{negra, "- - 501", "- - 509", 1, "that the sentence lacks"},
		{negra, "S - - 0", "S - - 500", 1, "in a circle"},
		{numbered, "1=", "0=", 1, "comes twice"},
		{numbered, "1=", "", 1, "has no position"},
		{tiger, `idref="b"`, `idref="a"`, 1, "two parents"},
		{tiger, ` pos="VBP"`, "", 1, "every word needs a tag"},
	} {
		block := strings.Repeat(c.sound, 20) + strings.Replace(c.sound, c.old, c.damage, 1)
		text := block + block + c.sound
		trees, log, err := loadText(text, treebank.Options{})
		if err != nil || trees != strings.Repeat(dogs, 41) || !strings.Contains(log, c.why) || !strings.Contains(log, "skipped=2") {
			t.Errorf("%q for %q gave %d trees, %v, and logged %s", c.damage, c.old, strings.Count(trees, "ROOT"), err, log)
		}
		line := 20*strings.Count(c.sound, "\n") + c.line
		if !strings.Contains(log, fmt.Sprintf(`line %d"`, line+strings.Count(block, "\n"))) {
			t.Errorf("%q for %q: the second place is wrong in %s", c.damage, c.old, log)
		}
		_, _, err = loadText(text, treebank.Options{Strict: true})
		check.ErrorContains(t, err, fmt.Sprintf("standard input: line %d: ", line))
	}
}

func TestWhatCannotBeSkipped(t *testing.T) {
	const broken = "(ROOT (NP a b))"
	for text, want := range map[string]string{
		strings.Repeat(dogs+"\n", 10) + broken:                           "1 of 11, too many",
		strings.Repeat(dogs+"\n", 40) + broken + strings.Repeat(dogs, 9): "10 of 50, too many",
		strings.Repeat(broken+"\n", 5000):                                "line 1: ",
		"# one\n# two\n":                                                 "every line was skipped as a comment",
		"<corpus>\n<terminals>\n</corpus>":                               "line 3: the XML is not well formed",
		"d 0 0 [WORD] NN (TOP*)":                                         "skeleton",
	} {
		_, _, err := loadText(text, treebank.Options{})
		check.ErrorContains(t, err, want)
	}
}

func TestSlipsAreNamedAndKept(t *testing.T) {
	const slips = "(S (NP (NSN a) (VP b) (UH c) (NNPS real)) (VPP (VBP d)) (X (NNS (NNS e))) (CODE >) (CODE <p>) (CODE -LRB-))"
	trees, log, err := loadText(strings.Repeat(dogs+"\n", 60)+slips, treebank.Options{})
	check.NoError(t, err)
	for _, want := range []string{
		`label=NSN uses=1 why="it is one edit from the tag NNS, which has 61 uses" first="standard input: line 61"`,
		`label=VP uses=1 why="a phrase label is used as a tag"`,
		`label=VPP uses=1 why="it is one edit from the phrase label VP`,
		`label=NNS uses=1 why="a tag is used as a phrase label"`,
		`leaves=1 such_as=> `,
	} {
		if !strings.Contains(log, want) {
			t.Errorf("%s lacks %s", log, want)
		}
	}
	if strings.Count(log, "WARN") != 5 || !strings.Contains(trees, "(NSN a) (VP b)") {
		t.Errorf("logged %s", log)
	}
}
