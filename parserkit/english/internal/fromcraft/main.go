// Fromcraft copies CRAFT trees from standard input to standard output, in GUM's scheme.
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func main() {
	every := flag.Int("every", 1, "keep only every `N`th tree")
	flag.Parse()
	if err := convertAll(os.Stdout, os.Stdin, max(*every, 1)); err != nil {
		log.Fatal(err)
	}
}

func convertAll(w io.Writer, r io.Reader, every int) error {
	trees, out := tree.NewReader(r), bufio.NewWriter(w)
	for i := 0; ; i++ {
		t, err := trees.Read()
		if errors.Is(err, io.EOF) {
			return out.Flush()
		}
		if err != nil {
			return err
		}
		// A citation is a flat list of words, which teaches no syntax.
		if t = tree.Clean(t); t != nil && i%every == 0 && t.Children[0].Label != "CIT" {
			fmt.Fprintln(out, tree.Clean(convert(t)[0]))
		}
	}
}

// convert returns what takes the node's place.
func convert(t *tree.Tree) []*tree.Tree {
	converted := &tree.Tree{Label: t.Label, Word: t.Word}
	for _, child := range t.Children {
		converted.Children = append(converted.Children, convert(child)...)
	}
	switch t.Label {
	case "NML", "LST", "CAPTION", "HEADING", "TITLE", "CIT":
		return converted.Children
	case "AFX":
		converted.Label = "JJ"
	case "HYPH":
		if t.Word == "/" {
			converted.Label = "SYM"
		}
	}
	return []*tree.Tree{converted}
}
