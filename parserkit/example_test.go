package parserkit_test

import (
	"context"
	"fmt"
	"log"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// One pinned phrase decides the ambiguity, and the parser makes the rest of the tree agree with it.
func ExampleGrammar_Parse() {
	grammar, err := english.Grammar()
	if err != nil {
		log.Fatal(err)
	}
	result, err := grammar.Parse(context.Background(), parserkit.Sentence{
		Words:       []string{"She", "watched", "the", "man", "with", "a", "telescope"},
		Constraints: []parserkit.Constraint{{Start: 2, End: 7, Label: "NP"}},
	}, parserkit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Tree)
	// Output: (ROOT (S (NP (PRP She)) (VP (VBD watched) (NP (NP (DT the) (NN man)) (PP (IN with) (NP (DT a) (NN telescope)))))))
}

func ExampleTrain() {
	var trees []*tree.Tree
	for _, text := range []string{"(S (NP (N dogs)) (VP (V chase) (NP (N cats))))", "(S (NP (N birds)) (VP (V sing)))"} {
		t, err := tree.Parse(text)
		if err != nil {
			log.Fatal(err)
		}
		trees = append(trees, t)
	}
	grammar, err := parserkit.Train(context.Background(), trees, parserkit.TrainOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := grammar.Parse(context.Background(), parserkit.Sentence{Words: []string{"dogs", "chase", "birds"}}, parserkit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Tree)
	// Output: (ROOT (S (NP (N dogs)) (VP (V chase) (NP (N birds)))))
}
