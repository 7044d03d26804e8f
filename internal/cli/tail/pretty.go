package tail

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/treeline-nlp/treeline/internal/cli/render"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

// Pretty returns a heading with the sentence's place and confidence, and under it the tree, indented.
func Pretty(t *schemas.Tree, colour bool) string {
	heading := fmt.Sprintf("# %s, sentence %d of %d: confidence %.2f",
		Printable(t.GetId()), t.GetSentenceIndex()+1, t.GetSentenceCount(), t.GetConfidence())
	if t.GetFallback() {
		heading += " (fallback)"
	}
	parsed, err := tree.Parse(Printable(t.GetTree()))
	if err != nil {
		return heading + "\n" // A record with no tokens has no tree.
	}
	r := parserkit.Result{Tree: parsed, Confidence: t.GetConfidence(), Fallback: t.GetFallback()}
	for _, token := range t.GetTokens() {
		r.Tags = append(r.Tags, parserkit.Tag{Label: token.GetTag(), Confidence: token.GetConfidence()})
	}
	for _, c := range t.GetConstituents() {
		r.Constituents = append(r.Constituents,
			parserkit.Constituent{Label: c.GetLabel(), Start: int(c.GetStart()), End: int(c.GetEnd()), Confidence: c.GetConfidence()})
	}
	return heading + "\n" + render.Pretty(r, colour)
}

// Printable replaces the control characters with which a record could steer a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
