package draft

import (
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var (
	unescaper = strings.NewReplacer("-LRB-", "(", "-RRB-", ")")
	// escaper leaves the spaces that are not ASCII, which a treebank's word may hold.
	escaper = strings.NewReplacer("(", "-LRB-", ")", "-RRB-", " ", "_", "\t", "_", "\n", "_", "\v", "_", "\f", "_", "\r", "_")
)

// FromText returns the draft of a bracketed tree that a person made, with all that it has and nothing in doubt.
func FromText(bracketed string) (Draft, error) {
	f, err := tree.ParseFull(bracketed)
	if err != nil {
		return Draft{}, fmt.Errorf("the tree cannot be read: %w", err)
	}
	d := Draft{Confidence: 1, Tokens: []Token{}}
	if !slices.Equal(f.Outer, []string{tree.Root}) {
		d.Outer = append([]string{}, f.Outer...)
	}
	for i, word := range f.Words {
		d.Tokens = append(d.Tokens, Token{Text: unescaper.Replace(word), ScoredTag: ScoredTag{f.Tags[i], 1}})
		d.Verbatim = d.Verbatim || tree.Escape(word) != word
	}
	for _, p := range f.Phrases {
		d.Constituents = append(d.Constituents, Bracket{Phrase: Phrase{p.Label, Span{p.Start, p.End}}, Confidence: 1})
	}
	for _, e := range f.Empty {
		d.Empty = append(d.Empty, Empty{Tree: e.Text, Position: e.Position, Parent: e.Parent})
	}
	d = d.withTree()
	d.Tree = corrections.Line(bracketed)
	return d, nil
}

// Flat is where a person starts on a sentence that the parser refuses. It has no phrases, and X for each tag.
func Flat(words []string) Draft {
	d := Draft{Fallback: true}
	for _, word := range words {
		d.Tokens = append(d.Tokens, Token{Text: word, ScoredTag: ScoredTag{"X", 1}})
	}
	return d.withTree()
}

// Words returns the text of each token.
func (d Draft) Words() []string {
	words := make([]string, len(d.Tokens))
	for i, token := range d.Tokens {
		words[i] = token.Text
	}
	return words
}

// withTree writes the bracketed tree, and makes the lists empty rather than null in JSON.
func (d Draft) withTree() Draft {
	f, escape := tree.Full{Outer: d.Outer}, tree.Escape
	if d.Outer == nil {
		f.Outer = []string{tree.Root}
	}
	if d.Verbatim {
		escape = escaper.Replace
	}
	for _, token := range d.Tokens {
		f.Words, f.Tags = append(f.Words, escape(token.Text)), append(f.Tags, tree.Escape(token.Tag))
	}
	for _, b := range d.Constituents {
		f.Phrases = append(f.Phrases, tree.Span{Label: tree.Escape(b.Label), Start: b.Start, End: b.End})
	}
	for _, e := range d.Empty {
		f.Empty = append(f.Empty, tree.Empty{Text: e.Tree, Position: e.Position, Parent: e.Parent})
	}
	d.Tree = f.String()
	d.Constituents, d.Alternatives = append([]Bracket{}, d.Constituents...), append([]Bracket{}, d.Alternatives...)
	d.Constraints = append([]Pin{}, d.Constraints...)
	return d
}
