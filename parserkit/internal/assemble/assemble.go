// Package assemble builds a tree from a flat list of its phrases.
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
	// Two allocations serve the whole tree.
	count := len(words) + len(o.Phrases)
	b := builder{words, o.Tags, o.Phrases, make([]tree.Tree, count+1), make([]*tree.Tree, count), make([]*tree.Tree, 0, count)}
	return b.phrase(Phrase{Label: tree.Root, End: len(words)})
}

type builder struct {
	words         []string
	tags, phrases []Phrase
	nodes         []tree.Tree
	links, open   []*tree.Tree
}

func (b *builder) node(t tree.Tree) *tree.Tree {
	node := &b.nodes[0]
	*node, b.nodes = t, b.nodes[1:]
	return node
}

func (b *builder) phrase(p Phrase) *tree.Tree {
	first := len(b.open)
	for word := p.Start; word < p.End; {
		var child *tree.Tree
		if len(b.phrases) > 0 && b.phrases[0].Start == word {
			next := b.phrases[0]
			b.phrases = b.phrases[1:]
			child, word = b.phrase(next), next.End
		} else {
			child, word = b.node(tree.Tree{Label: b.tags[word].Label, Word: b.words[word]}), word+1
		}
		b.open = append(b.open, child)
	}
	count := copy(b.links, b.open[first:])
	children := b.links[:count:count]
	b.links, b.open = b.links[count:], b.open[:first]
	return b.node(tree.Tree{Label: p.Label, Children: children})
}

// Right returns the expected number of phrases that are right.
func (o Outline) Right() float64 {
	right := 0.0
	for _, p := range o.Phrases {
		right += p.Confidence
	}
	return right
}
