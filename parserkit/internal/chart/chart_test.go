package chart

import (
	"cmp"
	"math"
	"slices"
	"testing"
)

const unpruned = 1e-20

// eachProblem runs the check on small random grammars whose sentences have many trees, but not too many to list.
func eachProblem(t *testing.T, check func(p *problem, f *Forest, evidence []Evidence)) {
	listedTrees := 0
	for seed := range uint64(24) {
		p := newProblem(t, seed, 1+int(seed%4))
		trees, _ := p.trees(p.fine)
		f, evidence := p.forest(&Pins{}, unpruned)
		if (f == nil) != (len(trees) == 0) {
			t.Fatalf("seed %d: there are %d trees, and the forest is %v", seed, len(trees), f)
		}
		if listedTrees += len(trees); f != nil {
			check(p, f, evidence)
		}
	}
	if listedTrees < 5000 {
		t.Fatalf("the problems have only %d trees, too few to prove much", listedTrees)
	}
}

func posteriorsOf(trees []listed, total float64) map[use]float64 {
	posteriors := map[use]float64{}
	for _, tree := range trees {
		for _, u := range tree.uses {
			posteriors[u] += tree.sum[0] / total
		}
	}
	return posteriors
}

func (d Derivation) name(f *Forest) string {
	all, uses := usesOf(f), []use{}
	for _, e := range d {
		uses = append(uses, all[e])
	}
	return nameOf(uses)
}

func TestInsideOutsideAgreesWithEnumeration(t *testing.T) {
	eachProblem(t, func(p *problem, f *Forest, evidence []Evidence) {
		trees, total := p.trees(p.fine)
		var c InsideOutside
		if got := c.Inside(f, p.fine, evidence); math.Abs(got-math.Log(total)) > 1e-4 {
			t.Errorf("log-likelihood %v, want %v", got, math.Log(total))
		}
		got, want := make([]float32, len(f.Edges)), posteriorsOf(trees, total)
		c.Outside(got)
		for e, u := range usesOf(f) {
			if math.Abs(float64(got[e])-want[u]) > 1e-4 {
				t.Errorf("%v has posterior %v, want %v", u, got[e], want[u])
			}
			delete(want, u)
		}
		for u, posterior := range want {
			if posterior > 1e-5 {
				t.Errorf("the forest lacks %v, whose posterior is %v", u, posterior)
			}
		}
	})
}

func TestPruningKeepsExactlyTheLikelyNodes(t *testing.T) {
	const threshold = 0.02
	eachProblem(t, func(p *problem, _ *Forest, _ []Evidence) {
		f, _ := p.forest(&Pins{}, threshold)
		if f == nil {
			return
		}
		want := posteriorsOf(p.trees(p.coarse))
		for _, u := range usesOf(f) {
			if u.kind != Top && want[u] < 0.99*threshold*edgeRatio {
				t.Errorf("%v survived with posterior %v", u, want[u])
			}
		}
		for u, posterior := range want {
			if posterior > 0.6 && !slices.Contains(usesOf(f), u) {
				t.Errorf("%v was pruned with posterior %v", u, posterior)
			}
		}
	})
}

func TestMaxRuleProductAndKBestAgreeWithEnumeration(t *testing.T) {
	eachProblem(t, func(p *problem, f *Forest, evidence []Evidence) {
		trees, total := p.trees(p.fine)
		posteriors, products := posteriorsOf(trees, total), map[string]float64{}
		var want []float64
		for _, tree := range trees {
			product := 0.0
			for _, u := range tree.uses {
				product += math.Log(posteriors[u])
			}
			products[nameOf(tree.uses)], want = product, append(want, product)
		}
		slices.SortFunc(want, func(a, b float64) int { return cmp.Compare(b, a) })

		var c InsideOutside
		scores := make([]float32, len(f.Edges))
		c.Inside(f, p.fine, evidence)
		c.Outside(scores)
		for e := range scores {
			scores[e] = Log(scores[e])
		}
		if best := new(Decoder).Best(nil, f, scores); math.Abs(products[best.name(f)]-want[0]) > 1e-3 {
			t.Errorf("the chosen tree scores %v, and the best %v", products[best.name(f)], want[0])
		}
		ranking, seen := NewRanking(f, scores), map[string]bool{}
		for rank := range min(len(want), 20) {
			tree, _, ok := ranking.Tree(rank)
			if !ok || seen[tree.name(f)] || math.Abs(products[tree.name(f)]-want[rank]) > 1e-2 {
				t.Fatalf("rank %d: found %v, repeated %v, score %v, want %v", rank, ok, seen[tree.name(f)], products[tree.name(f)], want[rank])
			}
			seen[tree.name(f)] = true
		}
		if _, _, ok := ranking.Tree(len(want)); ok {
			t.Errorf("the ranking has more than the %d trees that there are", len(want))
		}
	})
}

func TestMarginalsOfAProductAgreeWithEnumeration(t *testing.T) {
	eachProblem(t, func(p *problem, f *Forest, _ []Evidence) {
		scores, scoreOf := make([]float32, len(f.Edges)), map[use]float64{}
		for e, u := range usesOf(f) {
			scores[e] = float32(math.Sin(float64(e)))
			scoreOf[u] = float64(scores[e])
		}
		all, _ := p.trees(p.fine)
		var trees []listed
		total := 0.0
		for _, tree := range all {
			weight := 1.0
			for _, u := range tree.uses {
				score, ok := scoreOf[u]
				if weight *= math.Exp(score); !ok {
					weight = 0
				}
			}
			trees, total = append(trees, listed{uses: tree.uses, sum: []float64{weight}}), total+weight
		}
		got, want := make([]float32, len(scores)), posteriorsOf(trees, total)
		if logTotal := new(Decoder).Marginals(got, f, scores); math.Abs(logTotal-math.Log(total)) > 1e-3 {
			t.Errorf("log of the total weight is %v, want %v", logTotal, math.Log(total))
		}
		for e, u := range usesOf(f) {
			if math.Abs(float64(got[e])-want[u]) > 1e-3 {
				t.Errorf("%v has marginal %v, want %v", u, got[e], want[u])
			}
		}
	})
}

func TestViterbiAgreesWithEnumeration(t *testing.T) {
	eachProblem(t, func(p *problem, f *Forest, evidence []Evidence) {
		trees, _ := p.trees(p.fine)
		name, best := Viterbi(f, p.fine, evidence).name(f), 0.0
		for _, tree := range trees {
			best = max(best, tree.most[0])
		}
		chosen := trees[slices.IndexFunc(trees, func(tree listed) bool { return nameOf(tree.uses) == name })]
		if chosen.most[0] < best*0.9999 {
			t.Errorf("the chosen derivation has probability %v, and the best %v", chosen.most[0], best)
		}
	})
}

func TestLogAndExp(t *testing.T) {
	for x := -39.0; x < 40; x += 0.37 {
		if got := float64(Exp(float32(x))); math.Abs(got/math.Exp(x)-1) > 2e-5 {
			t.Errorf("Exp(%v) = %v", x, got)
		}
		if got := float64(Log(float32(math.Exp(x)))); math.Abs(got-x) > 2e-5 {
			t.Errorf("Log(Exp(%v)) = %v", x, got)
		}
	}
}
