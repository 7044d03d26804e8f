// Package assemble builds a tree from a flat list of its phrases.
//
// An [Outline] is that list, of [Phrase] values. Joining pieces and imposing constraints are edits of it in place, and
// Outline.Tree allocates the nodes at the end.
package assemble

import "github.com/treeline-nlp/treeline/parserkit/tree"

// Phrase is a label over the words from Start up to End.
type Phrase struct {
	Label      string
	Start, End int
	Confidence float64
}

// Outline is a tree without its words. The phrases nest and come parents first; there is a tag for each word.
type Outline struct{ Phrases, Tags []Phrase }

// Tree puts the words under the outline, and that under a root.
func (o Outline) Tree(words []string) *tree.Tree {
	tags, spans := make([]string, len(o.Tags)), make([]tree.Span, len(o.Phrases))
	for i, tag := range o.Tags {
		tags[i] = tag.Label
	}
	for i, p := range o.Phrases {
		spans[i] = tree.Span{Label: p.Label, Start: p.Start, End: p.End}
	}
	t, err := tree.FromSpans(words, tags, spans)
	if err != nil {
		panic(err) // The phrases of an outline nest.
	}
	return t
}

// Right returns the expected number of phrases that are right.
func (o Outline) Right() float64 {
	right := 0.0
	for _, p := range o.Phrases {
		right += p.Confidence
	}
	return right
}
