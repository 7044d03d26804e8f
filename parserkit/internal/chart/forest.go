// Package chart searches for the trees of one sentence.
//
// All works on a [Forest], which is the few edges a word that are worth a closer look. A [Proposer] builds it from
// span models, or a [CoarseChart] from the X-bar grammar. [InsideOutside] finds each edge's posterior under a latent
// grammar, and Forest.Prune drops the unlikely ones for the next: the coarse-to-fine search of Petrov and Klein (2007),
// "Improved Inference for Unlexicalized Parsing", section 3. A [Decoder] gives the best tree and the marginals under any
// scores on the edges, and a [Ranking] the next best, as they are asked for.
//
// Only a Ranking and [Viterbi] allocate for each sentence. The other types belong to one goroutine, and keep their memory.
package chart

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// A node's probability is shared among many binary edges, so each is held to this share of a pruning threshold.
const edgeRatio = 0.3

// Forest is a hypergraph of binarised trees. Children come before parents, the nodes of a span are
// adjacent, and the root is last.
//
// Each span has bottom nodes, built by Word or Binary edges, and top nodes, each built from a bottom
// one by a single edge that stands for a whole chain. So every tree has the same number of edges,
// and a product over edges favours neither flat trees nor deep ones.
type Forest struct {
	Scheme *xbar.Scheme
	Nodes  []Node
	Edges  []Edge

	renumbered []int32
	reached    []bool
}

// Node is a symbol over a span. Its edges are those from First up to Last.
type Node struct {
	Symbol      xbar.Symbol
	Start, End  int32
	First, Last int32
}

// Kind is the way in which an edge builds its node.
type Kind uint8

// A Same edge makes a bottom node the top one. A Top edge leads to the root.
const (
	Word Kind = iota
	Binary
	Same
	Unary
	Top
)

// Edge is one way to build a node. Absent children are None.
type Edge struct {
	Kind        Kind
	Left, Right int32
	// Rule is None for a Word or Same edge, and for one that the span model wants but no training tree had.
	Rule int32
	// Chain is the labels that a Same or Unary edge puts on its span.
	Chain int32
	// Conditional is the span model's log-probability of the tag, split or chain, given the span.
	// Posterior is its probability that the tree has the edge.
	Conditional, Posterior float32
}

// Reset empties the forest.
func (f *Forest) Reset(scheme *xbar.Scheme) {
	f.Scheme, f.Nodes, f.Edges = scheme, f.Nodes[:0], f.Edges[:0]
}

// Root returns the index of the root.
func (f *Forest) Root() int32 { return int32(len(f.Nodes) - 1) }

// closeNode makes a node of the edges added since the last one. With no such edges it returns None.
func (f *Forest) closeNode(symbol xbar.Symbol, start, end int32) int32 {
	first := int32(0)
	if len(f.Nodes) > 0 {
		first = f.Nodes[len(f.Nodes)-1].Last
	}
	if int(first) == len(f.Edges) {
		return xbar.None
	}
	f.Nodes = append(f.Nodes, Node{symbol, start, end, first, int32(len(f.Edges))})
	return f.Root()
}

// Prune drops the edges that keep refuses, and then all that is no longer part of a whole tree.
// It calls moved for each edge that stays, in order, so that callers can compact their own lists.
func (f *Forest) Prune(keep func(edge int32) bool, moved func(from, to int32)) {
	nodes, edges := f.Nodes, f.Edges
	f.renumbered, f.reached = kernel.Resized(f.renumbered, len(nodes)), kernel.Zeroed(f.reached, len(nodes))
	buildable := func(node int32) bool { return node == xbar.None || f.renumbered[node] != xbar.None }
	usable := func(e int32) bool { return keep(e) && buildable(edges[e].Left) && buildable(edges[e].Right) }
	for i, node := range nodes {
		f.renumbered[i] = xbar.None
		for e := node.First; e < node.Last && f.renumbered[i] == xbar.None; e++ {
			if usable(e) {
				f.renumbered[i] = 0
			}
		}
	}
	f.reached[f.Root()] = true
	for i := f.Root(); i >= 0; i-- {
		for e := nodes[i].First; e < nodes[i].Last && f.reached[i]; e++ {
			if edge := &edges[e]; edge.Kind != Word && usable(e) {
				f.reached[edge.Left] = true
				if edge.Kind == Binary {
					f.reached[edge.Right] = true
				}
			}
		}
	}
	f.Reset(f.Scheme)
	for i, node := range nodes {
		for e := node.First; e < node.Last && f.reached[i]; e++ {
			if usable(e) {
				edge := edges[e]
				edge.Left, edge.Right = f.renumber(edge.Left), f.renumber(edge.Right)
				moved(e, int32(len(f.Edges)))
				f.Edges = append(f.Edges, edge)
			}
		}
		f.renumbered[i] = f.closeNode(node.Symbol, node.Start, node.End)
	}
}

func (f *Forest) renumber(node int32) int32 {
	if node == xbar.None {
		return node
	}
	return f.renumbered[node]
}

// trim drops the nodes that the root cannot reach.
func (f *Forest) trim() { f.Prune(func(int32) bool { return true }, func(_, _ int32) {}) }

// CopyFrom makes f a copy of another forest.
func (f *Forest) CopyFrom(other *Forest) {
	f.Scheme, f.Nodes, f.Edges = other.Scheme, append(f.Nodes[:0], other.Nodes...), append(f.Edges[:0], other.Edges...)
}

// spanTops finds the top nodes of each span while a forest is built.
type spanTops struct {
	stride int32
	cells  []nodeRange
}

type nodeRange struct{ first, last int32 }

func (s *spanTops) reset(words int) {
	s.stride, s.cells = int32(words+1), kernel.Zeroed(s.cells, words*(words+1))
}

func (s *spanTops) at(start, end int32) *nodeRange { return &s.cells[start*s.stride+end] }
