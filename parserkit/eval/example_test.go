package eval_test

import (
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func Example() {
	gold, _ := tree.Parse("(S (NP (PRP I)) (VP (VBD saw) (NP (PRP$ her) (NN duck))))")
	parsed, _ := tree.Parse("(S (NP (PRP I)) (VP (VBD saw) (S (NP (PRP her)) (VP (VB duck)))))")
	counts := eval.Compare(gold, parsed)
	fmt.Printf("precision %.0f, recall %.0f, F1 %.0f\n", counts.Precision(), counts.Recall(), counts.F1())
	// Output: precision 50, recall 75, F1 60
}
