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
	found, waiting []candidate
	started        bool
	expanded       int
}

// candidate builds a node by an edge, from the candidates of its children that have the given ranks.
type candidate struct {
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
	c, ok := r.kth(r.forest.Root(), rank)
	if !ok {
		return nil, 0, false
	}
	return r.trace(nil, r.forest.Root(), rank), c.score, true
}

func (r *Ranking) trace(dst Derivation, node int32, rank int) Derivation {
	if node == xbar.None {
		return dst
	}
	c := r.nodes[node].found[rank]
	edge := &r.forest.Edges[c.edge]
	return r.trace(r.trace(append(dst, c.edge), edge.Left, c.left), edge.Right, c.right)
}

func (r *Ranking) kth(node int32, rank int) (candidate, bool) {
	if node == xbar.None {
		return candidate{}, rank == 0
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
			return candidate{}, false
		}
		best := 0
		for i, c := range n.waiting {
			if c.score > n.waiting[best].score {
				best = i
			}
		}
		n.found = append(n.found, n.waiting[best])
		n.waiting = slices.Delete(n.waiting, best, best+1)
	}
	return n.found[rank], true
}

func (r *Ranking) offer(n *ranked, e int32, leftRank, rightRank int) {
	left, hasLeft := r.kth(r.forest.Edges[e].Left, leftRank)
	right, hasRight := r.kth(r.forest.Edges[e].Right, rightRank)
	if hasLeft && hasRight {
		n.waiting = append(n.waiting, candidate{e, leftRank, rightRank, float64(r.scores[e]) + left.score + right.score})
	}
}
