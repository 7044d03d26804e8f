// Package toybank makes up small treebanks for tests. A grammar learns one in a moment, and learns it well.
package toybank

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Domain is a vocabulary, and a shape that its sentences take.
type Domain struct {
	nouns, verbs, links string
	// shape takes a subject, a verb, an object, a link and another noun phrase.
	shape string
}

// The domains share only "the", "a" and the full stop, so one grammar can know them all. Contrary is the exception:
// it has the words of Everyday and other trees.
var (
	Everyday = Domain{
		"dog cat bird child farmer garden house river stick ball", "saw chased found watched carried", "with near behind",
		"(S %s (VP (VBD %s) %s (PP (IN %s) %s)) (. .))",
	}
	Medical = Domain{
		"gene cell protein enzyme tumour tissue receptor allele embryo kinase", "encoded inhibited induced bound expressed", "of from within",
		"(S %s (VP (VBD %s) (NP %s (SOURCE (OF %s) %s))) (. .))",
	}
	Legal = Domain{
		"court tenant lease clause party estate deed claim trust lien", "voids binds grants waives assigns", "and or nor",
		"(CLAUSE %s (ACT (VBZ %s) (LIST %s (CC %s) %s)) (. .))",
	}
	Contrary = Domain{Everyday.nouns, Everyday.verbs, Everyday.links, "(S (EVENT %s (VBD %s)) (GOAL %s (IN %s)) %s (. .))"}
)

// Trees returns n trees. The same seed gives the same trees, and two seeds rarely share one.
func (d Domain) Trees(seed uint64, n int) []*tree.Tree {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(words string) string {
		choices := strings.Fields(words)
		return choices[random.IntN(len(choices))]
	}
	phrase := func() string { return fmt.Sprintf("(NP (DT %s) (NN %s))", pick("the a"), pick(d.nouns)) }
	trees := make([]*tree.Tree, n)
	for i := range trees {
		t, err := tree.Parse(fmt.Sprintf(d.shape, phrase(), pick(d.verbs), phrase(), pick(d.links), phrase()))
		if err != nil {
			panic(err)
		}
		trees[i] = tree.Clean(t)
	}
	return trees
}

// Grammar trains on the everyday domain. With no span model it takes milliseconds, and so does adapting it.
func Grammar(ctx context.Context) (*parserkit.Grammar, error) {
	return parserkit.Train(ctx, Everyday.Trees(1, 100), parserkit.TrainOptions{Cycles: 1, Grammars: 1, NoSpanModel: true})
}

// Text returns trees as a treebank file has them.
func Text(trees []*tree.Tree) string {
	var text strings.Builder
	for _, t := range trees {
		fmt.Fprintln(&text, t)
	}
	return text.String()
}
