package tree

import (
	"cmp"
	"fmt"
	"slices"
)

// Span is a phrase's label over the leaves from Start up to, but not including, End.
type Span struct {
	Label      string
	Start, End int
}

// Spans returns the phrases of t, parents first and left before right. A top node labelled Root is left out.
func (t *Tree) Spans() []Span {
	spans, _ := t.appendSpans(nil, 0)
	if len(spans) > 0 && t.Label == Root {
		return spans[1:]
	}
	return spans
}

func (t *Tree) appendSpans(spans []Span, start int) (_ []Span, end int) {
	if t.IsLeaf() {
		return spans, start + 1
	}
	own, end := len(spans), start
	spans = append(spans, Span{Label: t.Label, Start: start})
	for _, child := range t.Children {
		spans, end = child.appendSpans(spans, end)
	}
	spans[own].End = end
	return spans, end
}

// FromSpans returns the tree under Root that has these words, tags and phrases. The spans may come in any order,
// but of those over the same words the outermost comes first. It fails if a span crosses another, or is out of range.
func FromSpans(words, tags []string, spans []Span) (*Tree, error) {
	if len(tags) != len(words) {
		return nil, fmt.Errorf("%d tags for %d words", len(tags), len(words))
	}
	for _, s := range spans {
		if s.Start < 0 || s.End <= s.Start || s.End > len(words) {
			return nil, fmt.Errorf("%s[%d,%d) is not a span of the %d words", s.Label, s.Start, s.End, len(words))
		}
	}
	if !slices.IsSortedFunc(spans, parentsFirst) {
		spans = slices.SortedStableFunc(slices.Values(spans), parentsFirst)
	}
	count := len(words) + len(spans)
	b := spanBuilder{words, tags, spans, make([]Tree, 0, count+1), make([]*Tree, 0, count), make([]*Tree, 0, count)}
	return b.phrase(Span{Label: Root, End: len(words)})
}

func parentsFirst(a, b Span) int { return cmp.Or(a.Start-b.Start, b.End-a.End) }

// spanBuilder takes nodes and lists of children from two blocks, since an allocation for each would be most of its time.
type spanBuilder struct {
	words, tags []string
	spans       []Span // Those not yet built.
	nodes       []Tree
	links       []*Tree
	open        []*Tree // The children so far of the phrases that are being built.
}

func (b *spanBuilder) phrase(s Span) (*Tree, error) {
	first := len(b.open)
	for word := s.Start; word < s.End; {
		if len(b.spans) == 0 || b.spans[0].Start != word {
			b.open, word = append(b.open, b.node(Tree{Label: b.tags[word], Word: b.words[word]})), word+1
			continue
		}
		inner := b.spans[0]
		if b.spans = b.spans[1:]; inner.End > s.End {
			return nil, fmt.Errorf("%s[%d,%d) crosses %s[%d,%d)", inner.Label, inner.Start, inner.End, s.Label, s.Start, s.End)
		}
		child, err := b.phrase(inner)
		if err != nil {
			return nil, err
		}
		b.open, word = append(b.open, child), inner.End
	}
	start := len(b.links)
	b.links, b.open = append(b.links, b.open[first:]...), b.open[:first]
	return b.node(Tree{Label: s.Label, Children: slices.Clip(b.links[start:])}), nil
}

func (b *spanBuilder) node(t Tree) *Tree {
	b.nodes = append(b.nodes, t)
	return &b.nodes[len(b.nodes)-1]
}
