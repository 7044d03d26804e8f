package schemas_test

import (
	"fmt"
	"log"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

func ExampleDecoder_Input() {
	decoder := schemas.Decoder{TextField: "body"}
	in, err := decoder.Input([]byte(`{"id": 7, "body": "Dogs bark. Cats purr.", "lang": "en"}`), "")
	if err != nil {
		log.Fatal(err)
	}
	_, sentences, err := in.Split(token.Text)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(in.GetId(), sentences[0].Words, sentences[1].Words)
	// Output: 7 [Dogs bark .] [Cats purr .]
}

func ExampleNewTree() {
	sentence := token.Sentence{Text: "Go", Tokens: []token.Token{{Text: "Go", Start: 0, End: 2}}}
	parsed, err := tree.Parse("(VP (VB Go))")
	if err != nil {
		log.Fatal(err)
	}
	record := schemas.NewTree(sentence, parserkit.Result{
		Tree:         parsed,
		Tags:         []parserkit.Tag{{Label: "VB", Confidence: 0.97}},
		Constituents: []parserkit.Constituent{{Label: "VP", End: 1, Confidence: 0.876543}},
		Confidence:   0.88,
	})
	text, _ := schemas.Marshal(schemas.Text, record)
	fmt.Println(string(text), record.GetTokens()[0].GetTag(), record.Score().GetConstituents()[0].GetConfidence())
	// Output: (ROOT (VP (VB Go))) VB 0.8765
}
