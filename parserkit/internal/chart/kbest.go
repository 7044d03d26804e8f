package chart

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Ranking lists the trees of a forest from the highest score down. It finds the next best way to
// build a node only when some parent asks for it.
type Ranking struct {
	forest *Forest
	scores []float32
	nodes  []ranked
}

type ranked struct {
	// found is in order; of waiting, the best is next.
	found, waiting []way
	started        bool
	expanded       int
}

// way builds a node by an edge, from the ways of its children that have the given ranks.
type way struct {
	edge        int32
	left, right int
	score       float64
}

// NewRanking ranks by the sum of the edges' scores.
func NewRanking(f *Forest, scores []float32) *Ranking {
	return &Ranking{f, scores, make([]ranked, len(f.Nodes))}
}

// Tree returns the tree with that rank, counted from zero, or false if there are not so many.
func (r *Ranking) Tree(rank int) (Derivation, float64, bool) {
	w, ok := r.way(r.forest.Root(), rank)
	if !ok {
		return nil, 0, false
	}
	return r.trace(nil, r.forest.Root(), rank), w.score, true
}

func (r *Ranking) trace(dst Derivation, node int32, rank int) Derivation {
	if node == xbar.None {
		return dst
	}
	w := r.nodes[node].found[rank]
	edge := &r.forest.Edges[w.edge]
	return r.trace(r.trace(append(dst, w.edge), edge.Left, w.left), edge.Right, w.right)
}

func (r *Ranking) way(node int32, rank int) (way, bool) {
	if node == xbar.None {
		return way{}, rank == 0
	}
	n := &r.nodes[node]
	if !n.started {
		n.started = true
		for e := r.forest.Nodes[node].First; e < r.forest.Nodes[node].Last; e++ {
			r.offer(n, e, 0, 0)
		}
	}
	for len(n.found) <= rank {
		if n.expanded < len(n.found) {
			// Only the first column steps down, so that each pair of ranks is offered once.
			last := n.found[n.expanded]
			n.expanded++
			if r.offer(n, last.edge, last.left, last.right+1); last.right == 0 {
				r.offer(n, last.edge, last.left+1, 0)
			}
		}
		if len(n.waiting) == 0 {
			return way{}, false
		}
		best := 0
		for i, w := range n.waiting {
			if w.score > n.waiting[best].score {
				best = i
			}
		}
		n.found = append(n.found, n.waiting[best])
		n.waiting = slices.Delete(n.waiting, best, best+1)
	}
	return n.found[rank], true
}

func (r *Ranking) offer(n *ranked, e int32, leftRank, rightRank int) {
	left, hasLeft := r.way(r.forest.Edges[e].Left, leftRank)
	right, hasRight := r.way(r.forest.Edges[e].Right, rightRank)
	if hasLeft && hasRight {
		n.waiting = append(n.waiting, way{e, leftRank, rightRank, float64(r.scores[e]) + left.score + right.score})
	}
}
