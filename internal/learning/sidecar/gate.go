package sidecar

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	// minHeldOut is the fewest sentences on which a bootstrap means anything.
	minHeldOut = 10
	// maxP asks that the whole 95% interval of the gain lie above zero.
	maxP = 0.025
	// minF1 is what a grammar must score on corrections like those that it learned from. On noise it can beat its rival
	// merely by guessing flat trees, but it cannot come near this.
	minF1 = 45
)

// gate decides whether a candidate replaces its rival.
type gate struct {
	heldOut, regression []*tree.Tree
	tolerance           float64
	cores               int
}

type verdict struct {
	passed              bool
	reason              string
	heldOut, regression *schemas.Comparison
}

func (g gate) judge(ctx context.Context, candidate, rival, base *parserkit.Grammar) (verdict, error) {
	heldOut, err := g.compare(ctx, candidate, rival, g.heldOut)
	if err != nil || len(g.regression) == 0 {
		return g.weigh(heldOut, nil, 0), err
	}
	regression, err := g.compare(ctx, candidate, rival, g.regression)
	if err != nil || base == rival {
		return g.weigh(heldOut, regression, regression.GetRivalF1()), err
	}
	baseCounts, err := Score(ctx, base, g.regression, g.cores)
	return g.weigh(heldOut, regression, eval.Sum(baseCounts).F1()), err
}

// weigh holds the candidate to the base's regression score too, or each round could give away the tolerance anew.
func (g gate) weigh(heldOut, regression *schemas.Comparison, baseF1 float64) verdict {
	v := verdict{heldOut: heldOut, regression: regression}
	gain := heldOut.GetCandidateF1() - heldOut.GetRivalF1()
	loss := max(regression.GetRivalF1(), baseF1) - regression.GetCandidateF1()
	switch {
	case gain <= 0:
		v.reason = fmt.Sprintf("no better on held-out corrections (%+.2f F1)", gain)
	case heldOut.GetPValue() > maxP:
		v.reason = fmt.Sprintf("a gain of %.2f F1 on held-out corrections could be chance", gain)
	case heldOut.GetCandidateF1() < minF1:
		v.reason = fmt.Sprintf("under %d F1 on held-out corrections: they are too few for their scheme, or they are noise", minF1)
	case loss > g.tolerance:
		v.reason = fmt.Sprintf("loses %.2f F1 on the regression treebank, where %g is allowed", loss, g.tolerance)
	default:
		v.passed, v.reason = true, fmt.Sprintf("gains %.2f F1 on held-out corrections", gain)
	}
	return v
}

func (g gate) compare(ctx context.Context, candidate, rival *parserkit.Grammar, gold []*tree.Tree) (*schemas.Comparison, error) {
	ours, err := Score(ctx, candidate, gold, g.cores)
	if err != nil {
		return nil, err
	}
	theirs, err := Score(ctx, rival, gold, g.cores)
	if err != nil {
		return nil, err
	}
	difference, err := eval.Bootstrap(theirs, ours)
	return &schemas.Comparison{
		Sentences: int32(len(gold)), CandidateF1: eval.Sum(ours).F1(), RivalF1: eval.Sum(theirs).F1(), PValue: difference.P,
	}, err
}

// Score parses the words of clean trees, and compares each parse with its tree.
func Score(ctx context.Context, g *parserkit.Grammar, gold []*tree.Tree, cores int) ([]eval.Counts, error) {
	const batchSize = 32
	counts := make([]eval.Counts, len(gold))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cores)
	for start := 0; start < len(gold); start += batchSize {
		group.Go(func() error {
			batch := gold[start:min(start+batchSize, len(gold))]
			sentences := make([]parserkit.Sentence, len(batch))
			for i, t := range batch {
				sentences[i].Words = t.Words()
			}
			results, err := g.ParseBatch(ctx, sentences, parserkit.Options{})
			for i, r := range results {
				counts[start+i] = eval.Compare(batch[i], tree.Clean(r.Tree))
			}
			return err
		})
	}
	return counts, group.Wait()
}
