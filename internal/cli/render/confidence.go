// Package render draws trees for people: indented for a terminal, or as SVG.
package render

import (
	"strings"
	"unicode"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// doubtful is the confidence below which a bracket or a tag is marked.
const doubtful = 0.7

// lowConfidences returns the confidence of each doubtful node of the result's tree.
func lowConfidences(r parserkit.Result) map[*tree.Tree]float64 {
	found := map[*tree.Tree]float64{}
	tags, phrases := r.Tags, r.Constituents
	var visit func(t *tree.Tree)
	visit = func(t *tree.Tree) {
		confidence := 1.0
		switch {
		case t.IsLeaf() && len(tags) > 0:
			confidence, tags = tags[0].Confidence, tags[1:]
		case !t.IsLeaf() && t != r.Tree && len(phrases) > 0:
			confidence, phrases = phrases[0].Confidence, phrases[1:]
		}
		if confidence < doubtful {
			found[t] = confidence
		}
		for _, child := range t.Children {
			visit(child)
		}
	}
	visit(r.Tree)
	return found
}

// printable replaces what would command a terminal or is not allowed in XML.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
