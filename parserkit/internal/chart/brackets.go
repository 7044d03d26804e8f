package chart

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Bracket is a phrase or a tag over a span.
type Bracket struct {
	Symbol     xbar.Symbol
	Start, End int32
}

// Brackets lists what the edges of a forest would show in a tree. Several edges can show one bracket.
type Brackets struct {
	All []Bracket
	// shown holds the brackets of edge e from first[e] up to first[e+1], from the top down.
	shown, first []int32
}

// Index lists the brackets of a forest.
func (b *Brackets) Index(f *Forest) {
	b.All, b.shown, b.first = b.All[:0], b.shown[:0], append(b.first[:0], 0)
	spanFirst := 0
	for _, node := range f.Nodes {
		if spanFirst < len(b.All) && (b.All[spanFirst].Start != node.Start || b.All[spanFirst].End != node.End) {
			spanFirst = len(b.All)
		}
		for _, edge := range f.Edges[node.First:node.Last] {
			if edge.Kind == Word {
				b.show(Bracket{node.Symbol, node.Start, node.End}, spanFirst)
			}
			for _, symbol := range f.Scheme.Phrases(edge.Chain) {
				b.show(Bracket{symbol, node.Start, node.End}, spanFirst)
			}
			b.first = append(b.first, int32(len(b.shown)))
		}
	}
}

// show adds a bracket to the current edge. A chain that has a label twice shows two brackets.
func (b *Brackets) show(bracket Bracket, spanFirst int) {
	current, index := b.shown[b.first[len(b.first)-1]:], spanFirst
	for index < len(b.All) && (b.All[index] != bracket || slices.Contains(current, int32(index))) {
		index++
	}
	if index == len(b.All) {
		b.All = append(b.All, bracket)
	}
	b.shown = append(b.shown, int32(index))
}

// Of returns the indices of the brackets that an edge shows.
func (b *Brackets) Of(edge int32) []int32 { return b.shown[b.first[edge]:b.first[edge+1]] }

// AppendTree appends the indices of a tree's brackets, parents first.
func (b *Brackets) AppendTree(dst []int32, tree Derivation) []int32 {
	for _, edge := range tree {
		dst = append(dst, b.Of(edge)...)
	}
	return dst
}

// Sum turns the probabilities of edges into those of brackets, reusing the memory of dst.
func (b *Brackets) Sum(dst, edges []float32) []float32 {
	dst = kernel.Zeroed(dst, len(b.All))
	for e, p := range edges {
		for _, index := range b.Of(int32(e)) {
			dst[index] += p
		}
	}
	return dst
}
