package parserkit

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/inspect"
)

// InspectOptions say what Inspect writes. The zero value gives the summary and the subcategories.
type InspectOptions struct {
	// Rules asks for the rules and the lexicon instead, a line each, with their probabilities.
	Rules bool
	// Symbol limits the subcategories or the rules to those of one label or tag.
	Symbol string
	// Member says which grammar of the product to show, counted from 1; zero means the first.
	Member int
}

// Inspect describes the grammar for people. The layout may change from release to release, but for that of the rules.
func (g *Grammar) Inspect(w io.Writer, opts InspectOptions) error {
	model, member := g.file.Model, cmp.Or(opts.Member, 1)
	grammars, _ := engine.PartsOf[*engine.Grammar](model)
	if member < 1 || member > len(grammars) {
		return fmt.Errorf("there is no grammar %d: the file holds %d", member, len(grammars))
	}
	symbols := inspect.Symbols(model.Scheme, opts.Symbol)
	if len(symbols) == 0 {
		return fmt.Errorf("the grammar has no label or tag %q", opts.Symbol)
	}
	out := bufio.NewWriter(w)
	if opts.Rules {
		inspect.Rules(out, grammars[member-1].Stored, symbols)
		return out.Flush()
	}
	if opts.Symbol == "" {
		inspect.Summary(out, g.file, g.Version(), len(g.bytes))
	}
	inspect.Subcategories(out, grammars[member-1].Stored, symbols)
	return out.Flush()
}
