package plugin_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/plugin"
)

func Example() {
	// Here the plugin is this same program, whose main function calls plugin.Serve(plugin.LoadGrammar)
	// when it gets this argument.
	path, err := os.Executable()
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	host, err := plugin.Start(ctx, plugin.Program{Path: path, Args: []string{"as-builtin"}}, english.Bytes(), plugin.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer host.Close()

	batch, err := host.Parse(ctx, []parserkit.Sentence{{Words: []string{"Dogs", "bark", "."}}}, parserkit.Options{})
	fmt.Println(batch.Results[0].Tree.Words(), batch.Errors, err)
	// Output: [Dogs bark .] [] <nil>
}
