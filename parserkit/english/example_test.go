package english_test

import (
	"context"
	"fmt"
	"log"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

func ExampleGrammar() {
	grammar, err := english.Grammar()
	if err != nil {
		log.Fatal(err)
	}
	result, err := grammar.Parse(context.Background(), parserkit.Sentence{Words: []string{"The", "rain", "stopped", "."}}, parserkit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Tree)
	// Output: (ROOT (S (NP (DT The) (NN rain)) (VP (VBD stopped)) (. .)))
}
