package token_test

import (
	"fmt"
	"log"

	"github.com/treeline-nlp/treeline/parserkit/token"
)

func Example() {
	sentences, err := token.Split("Dr. Zoë didn't come. Why?", token.Text)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range sentences {
		fmt.Println(s.Tokens)
	}
	// Output:
	// [{Dr. 0 3} {Zoë 4 7} {did 8 11} {n't 11 14} {come 15 19} {. 19 20}]
	// [{Why 21 24} {? 24 25}]
}
