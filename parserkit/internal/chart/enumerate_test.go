package chart

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// problem is a random grammar and a sentence. It lists the sentence's trees by brute force, without a forest.
type problem struct {
	scheme       *xbar.Scheme
	lexicon      *latent.Lexicon
	fine, coarse *latent.Grammar
	words        []latent.Word
	weights      kernel.Matrix
}

func newProblem(t *testing.T, seed uint64, length int) *problem {
	p := &problem{scheme: xbar.NewScheme("ROOT")}
	var trees []xbar.Tree
	for _, source := range randombank.Noise(seed, 5) {
		trees = append(trees, p.scheme.Add(source))
	}
	p.lexicon = latent.NewLexicon(p.scheme)
	trainer := latent.NewTrainer(latent.Empty(p.scheme), 0, latent.NewCorpus(trees), p.lexicon, seed, 1)
	for range 2 {
		if err := trainer.Cycle(t.Context(), xbar.Root); err != nil {
			t.Fatal(err)
		}
	}
	model := trainer.Model()
	p.fine = latent.Estimate(model.Counts, p.lexicon, latent.Smoothing{Rules: 0.2, Words: 0.2, Class: 1})
	p.coarse = p.fine.Projections(model.Hierarchy)[0]
	random := rand.New(rand.NewPCG(seed, 9))
	p.weights = kernel.NewMatrix(length, len(p.scheme.Symbols))
	for i := range length {
		p.words = append(p.words, p.lexicon.Lookup([]string{"u", "v", "w", "unseen"}[random.IntN(4)]))
		for _, tag := range p.scheme.Tags {
			p.weights.Row(i)[tag] = 0.2 + random.Float32()
		}
	}
	return p
}

// forest returns every tree that the pins allow, or nil.
func (p *problem) forest(pins *Pins, threshold float32) (*Forest, []Evidence) {
	var coarse CoarseChart
	f := &Forest{}
	if !coarse.Score(NewCoarseGrammar(p.coarse), p.weights, pins) || !coarse.Propose(f, threshold) {
		return nil, nil
	}
	evidence := make([]Evidence, len(f.Edges))
	for _, node := range f.Nodes {
		for e := node.First; e < node.Last; e++ {
			if evidence[e].Weight = 1; f.Edges[e].Kind == Word {
				evidence[e] = Evidence{p.weights.Row(int(node.Start))[node.Symbol], p.lexicon.Source(p.words[node.Start], node.Symbol)}
			}
		}
	}
	return f, evidence
}

// use is a rule over certain words.
type use struct {
	kind               Kind
	symbol             xbar.Symbol
	rule               int32
	start, middle, end int32
}

func usesOf(f *Forest) []use {
	uses := make([]use, len(f.Edges))
	for _, node := range f.Nodes {
		for e := node.First; e < node.Last; e++ {
			edge := f.Edges[e]
			if uses[e] = (use{edge.Kind, node.Symbol, edge.Rule, node.Start, 0, node.End}); edge.Kind == Binary {
				uses[e].middle = f.Nodes[edge.Left].End
			}
		}
	}
	return uses
}

// listed is one tree, with the sum and the maximum over its derivations, for each subcategory at its top.
type listed struct {
	uses      []use
	sum, most []float64
}

func nameOf(uses []use) string {
	var name strings.Builder
	for _, u := range uses {
		fmt.Fprint(&name, u)
	}
	return name.String()
}

var absentChild = listed{sum: []float64{1}, most: []float64{1}}

func join(g *latent.Grammar, u use, left, right listed) listed {
	values := g.Rule(u.rule)
	t := listed{append(append([]use{u}, left.uses...), right.uses...), make([]float64, values.Rows), make([]float64, values.Rows)}
	for a := range values.Rows {
		for b := range left.sum {
			for c := range right.sum {
				p := float64(values.Row(a)[b*len(right.sum)+c])
				t.sum[a] += p * left.sum[b] * right.sum[c]
				t.most[a] = max(t.most[a], p*left.most[b]*right.most[c])
			}
		}
	}
	return t
}

func (p *problem) bottoms(g *latent.Grammar, symbol xbar.Symbol, start, end int32) (trees []listed) {
	if end-start == 1 && p.scheme.Symbols[symbol].Kind == xbar.Tag {
		emitted, values := make([]float32, g.Sizes[symbol]), make([]float64, g.Sizes[symbol])
		if g == p.fine {
			g.Emit(emitted, symbol, p.lexicon.Source(p.words[start], symbol))
		} else {
			emitted[0] = 1
		}
		for a, e := range emitted {
			values[a] = float64(e * p.weights.Row(int(start))[symbol])
		}
		return []listed{{[]use{{Word, symbol, xbar.None, start, 0, end}}, values, values}}
	}
	for i, rule := range p.scheme.Rules {
		for middle := start + 1; middle < end && rule.Parent == symbol && rule.Right != xbar.None; middle++ {
			rights := p.tops(g, rule.Right, middle, end)
			for _, left := range p.tops(g, rule.Left, start, middle) {
				for _, right := range rights {
					trees = append(trees, join(g, use{Binary, symbol, int32(i), start, middle, end}, left, right))
				}
			}
		}
	}
	return trees
}

func (p *problem) tops(g *latent.Grammar, symbol xbar.Symbol, start, end int32) (trees []listed) {
	for _, t := range p.bottoms(g, symbol, start, end) {
		trees = append(trees, listed{append([]use{{Same, symbol, xbar.None, start, 0, end}}, t.uses...), t.sum, t.most})
	}
	for i, rule := range p.scheme.Rules {
		if rule.Parent == symbol && rule.Right == xbar.None {
			for _, child := range p.bottoms(g, rule.Left, start, end) {
				trees = append(trees, join(g, use{Unary, symbol, int32(i), start, 0, end}, child, absentChild))
			}
		}
	}
	return trees
}

// trees lists every tree of the sentence, with each one's uses parents first.
func (p *problem) trees(g *latent.Grammar) (trees []listed, total float64) {
	end := int32(len(p.words))
	for i, rule := range p.scheme.Rules {
		if rule.Parent != xbar.Root {
			continue
		}
		for _, child := range p.tops(g, rule.Left, 0, end) {
			t := join(g, use{Top, xbar.Root, int32(i), 0, 0, end}, child, absentChild)
			trees, total = append(trees, t), total+t.sum[0]
		}
	}
	return trees, total
}
