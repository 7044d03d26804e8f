package tree_test

import (
	"fmt"
	"log"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func Example() {
	published, err := tree.Parse("( (S (NP-SBJ-1 (NNS Dogs)) (VP (VBP bark) (NP (-NONE- *T*-1)))) )")
	if err != nil {
		log.Fatal(err)
	}
	cleaned := tree.Clean(published)
	fmt.Println(cleaned)
	fmt.Println(cleaned.Words())
	// Output:
	// (ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))
	// [Dogs bark]
}
