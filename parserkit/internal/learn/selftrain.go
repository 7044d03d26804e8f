package learn

import (
	"cmp"
	"context"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// longestSelfTrained is the most words of a sentence that the model parses to learn from.
const longestSelfTrained = 60

// confidentParses returns the model's trees for the two thirds of the sentences that it is surest of.
func confidentParses(ctx context.Context, m *engine.Model, sentences [][]string, workers int) []*tree.Tree {
	type parse struct {
		tree       *tree.Tree
		confidence float64
	}
	forms, parses := make([][]string, len(sentences)), make([]parse, len(sentences))
	for i, words := range sentences {
		if len(words) <= longestSelfTrained && !slices.Contains(words, "") {
			forms[i] = m.Scheme.AppendForms(nil, words)
		}
	}
	const betweenChecks = 2000
	for first := 0; first < len(forms) && ctx.Err() == nil; first += betweenChecks {
		eachParse(m, &m.Settings[engine.Best], forms[first:min(first+betweenChecks, len(forms))], workers, func(p *engine.Parser, i int) {
			o := p.Describe(p.Tree(engine.MaxRuleProduct), true)
			parses[first+i] = parse{o.Tree(sentences[first+i]), engine.ExpectedF1(len(o.Phrases), o.Right(), p.ExpectedPhrases())}
		})
	}
	parses = slices.DeleteFunc(parses, func(g parse) bool { return g.tree == nil })
	slices.SortStableFunc(parses, func(a, b parse) int { return cmp.Compare(b.confidence, a.confidence) })
	trees := make([]*tree.Tree, (2*len(parses)+2)/3)
	for i := range trees {
		trees[i] = parses[i].tree
	}
	return trees
}
