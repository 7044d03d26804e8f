package chart

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// choice is the best way to build one subcategory of a node.
type choice struct {
	logProbability float64
	edge           int32
	left, right    int
}

type viterbi struct {
	forest  *Forest
	grammar *latent.Grammar
	best    [][]choice
}

// Viterbi returns the tree of the single likeliest derivation, subcategories and all.
func Viterbi(f *Forest, g *latent.Grammar, evidence []Evidence) Derivation {
	v := viterbi{f, g, make([][]choice, len(f.Nodes))}
	emitted := make([]float32, latent.MaxSize)
	for i, node := range f.Nodes {
		best := make([]choice, g.Sizes[node.Symbol])
		for e := node.First; e < node.Last; e++ {
			if f.Edges[e].Kind == Word {
				g.Emit(emitted, node.Symbol, evidence[e].Source)
			}
			left, leftLog := v.relative(f.Edges[e].Left)
			right, rightLog := v.relative(f.Edges[e].Right)
			for a := range best {
				c, probability := choice{edge: e}, float64(emitted[a])
				if f.Edges[e].Kind != Word {
					c.left, c.right, probability = v.bestPair(&f.Edges[e], a, left, right)
				}
				c.logProbability = math.Log(probability*float64(evidence[e].Weight)) + leftLog + rightLog
				if e == node.First || c.logProbability > best[a].logProbability {
					best[a] = c
				}
			}
		}
		v.best[i] = best
	}
	return v.trace(nil, f.Root(), 0)
}

// relative returns a node's probabilities as shares of the highest, and the logarithm of that.
func (v *viterbi) relative(node int32) ([]float64, float64) {
	if node == xbar.None {
		return []float64{1}, 0
	}
	shares, highest := make([]float64, len(v.best[node])), math.Inf(-1)
	for _, c := range v.best[node] {
		highest = max(highest, c.logProbability)
	}
	for a, c := range v.best[node] {
		shares[a] = math.Exp(c.logProbability - highest)
	}
	return shares, highest
}

func (v *viterbi) bestPair(edge *Edge, parent int, left, right []float64) (bestLeft, bestRight int, highest float64) {
	if edge.Kind == Same {
		return parent, 0, left[parent]
	}
	var rule []float32
	if edge.Rule != xbar.None {
		rule = v.grammar.Rule(edge.Rule).Row(parent)
	}
	for b, l := range left {
		for c, r := range right {
			probability := l * r * unseen / float64(len(left)*len(right))
			if rule != nil {
				probability = l * r * float64(rule[b*len(right)+c])
			}
			if probability > highest {
				bestLeft, bestRight, highest = b, c, probability
			}
		}
	}
	return bestLeft, bestRight, highest
}

func (v *viterbi) trace(dst Derivation, node int32, subcategory int) Derivation {
	if node == xbar.None {
		return dst
	}
	c := v.best[node][subcategory]
	edge := &v.forest.Edges[c.edge]
	return v.trace(v.trace(append(dst, c.edge), edge.Left, c.left), edge.Right, c.right)
}
