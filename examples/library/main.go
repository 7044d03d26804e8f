// Library parses its arguments with the bundled grammar, and lists the brackets that deserve a second look.
//
//	go run ./examples/library "I saw a man with a telescope. He waved."
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

const doubtful = 0.8

func main() {
	if len(os.Args) < 2 {
		log.Fatal("give the text to parse")
	}
	if err := parse(context.Background(), strings.Join(os.Args[1:], " ")); err != nil {
		log.Fatal(err)
	}
}

func parse(ctx context.Context, text string) error {
	grammar, err := english.Grammar() // Or parserkit.Load("my.tlg").
	if err != nil {
		return err
	}
	sentences, err := token.SplitWith(text, token.Text, grammar.Tokeniser())
	if err != nil {
		return err
	}
	for _, sentence := range sentences {
		words := sentence.Words()
		result, err := grammar.Parse(ctx, parserkit.Sentence{Words: words}, parserkit.Options{})
		if err != nil {
			return err
		}
		fmt.Printf("%.2f %s\n", result.Confidence, result.Tree)
		for _, c := range result.Constituents {
			if c.Confidence < doubtful {
				fmt.Printf("  %.2f %s: %s\n", c.Confidence, c.Label, strings.Join(words[c.Start:c.End], " "))
			}
		}
	}
	return nil
}
