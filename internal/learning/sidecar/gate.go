package sidecar

import (
	"context"
	"fmt"
	"slices"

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
	// maxBracketLoss is the F1 on brackets alone that a gain on function tags may cost.
	maxBracketLoss = 0.5
)

// gate decides whether a candidate replaces its rival.
type gate struct {
	heldOut, regression []*tree.Tree
	tolerance           float64
	cores               int
}

type gateResult struct {
	passed              bool
	reason              string
	heldOut, regression *schemas.Comparison
}

func (g gate) evaluate(ctx context.Context, candidate, rival, base *parserkit.Grammar) (gateResult, error) {
	heldOut, tagged, err := g.compare(ctx, candidate, rival, g.heldOut)
	if err != nil || len(g.regression) == 0 {
		return g.decide(heldOut, tagged, nil, 0), err
	}
	regression, _, err := g.compare(ctx, candidate, rival, g.regression)
	if err != nil || base == rival {
		return g.decide(heldOut, tagged, regression, regression.GetRivalF1()), err
	}
	baseCounts, err := Score(ctx, base, g.regression, g.cores)
	return g.decide(heldOut, tagged, regression, eval.Sum(baseCounts).F1()), err
}

// decide holds the candidate to the base's regression score too, or each round could give away the tolerance anew.
// Tagged is heldOut with function tags counted, or nil.
func (g gate) decide(heldOut, tagged, regression *schemas.Comparison, baseF1 float64) gateResult {
	v := gateResult{heldOut: heldOut, regression: regression}
	gain, p, counting := heldOut.GetCandidateF1()-heldOut.GetRivalF1(), heldOut.GetPValue(), ""
	// Corrections may teach function tags and little else.
	if taggedGain := tagged.GetCandidateF1() - tagged.GetRivalF1(); (gain <= 0 || p > maxP) && gain >= -maxBracketLoss && taggedGain > 0 {
		gain, p, counting = taggedGain, tagged.GetPValue(), ", counting function tags"
	}
	loss := max(regression.GetRivalF1(), baseF1) - regression.GetCandidateF1()
	switch {
	case gain <= 0:
		v.reason = fmt.Sprintf("no better on held-out corrections (%+.2f F1)", gain)
	case p > maxP:
		v.reason = fmt.Sprintf("a gain of %.2f F1 on held-out corrections could be chance", gain)
	case heldOut.GetCandidateF1() < minF1:
		v.reason = fmt.Sprintf("under %d F1 on held-out corrections: they are too few for their scheme, or they are noise", minF1)
	case loss > g.tolerance:
		v.reason = fmt.Sprintf("loses %.2f F1 on the regression treebank, where %g is allowed", loss, g.tolerance)
	default:
		v.passed, v.reason = true, fmt.Sprintf("gains %.2f F1 on held-out corrections%s", gain, counting)
	}
	return v
}

// compare scores the brackets alone, and then with their function tags if the trees have any.
func (g gate) compare(
	ctx context.Context, candidate, rival *parserkit.Grammar, gold []*tree.Tree,
) (bare, tagged *schemas.Comparison, _ error) {
	ours, err := parseAll(ctx, candidate, gold, g.cores)
	if err != nil {
		return nil, nil, err
	}
	theirs, err := parseAll(ctx, rival, gold, g.cores)
	if err != nil {
		return nil, nil, err
	}
	bare, err = bootstrap(count(gold, ours, false), count(gold, theirs, false))
	if err == nil && slices.ContainsFunc(gold, hasFunctionTags) {
		tagged, err = bootstrap(count(gold, ours, true), count(gold, theirs, true))
	}
	return bare, tagged, err
}

func bootstrap(ours, theirs []eval.Counts) (*schemas.Comparison, error) {
	difference, err := eval.Bootstrap(theirs, ours)
	return &schemas.Comparison{
		Sentences: int32(len(ours)), CandidateF1: eval.Sum(ours).F1(), RivalF1: eval.Sum(theirs).F1(), PValue: difference.P,
	}, err
}

// Score parses the words of trees, and compares the brackets of each parse with those of its tree.
func Score(ctx context.Context, g *parserkit.Grammar, gold []*tree.Tree, cores int) ([]eval.Counts, error) {
	parses, err := parseAll(ctx, g, gold, cores)
	return count(gold, parses, false), err
}

func count(gold, parses []*tree.Tree, functionTags bool) []eval.Counts {
	counts, cleaner := make([]eval.Counts, len(gold)), tree.Cleaner{FunctionTags: functionTags}
	for i := range gold {
		counts[i] = eval.Compare(cleaner.Clean(gold[i]), cleaner.Clean(parses[i]))
	}
	return counts
}

func parseAll(ctx context.Context, g *parserkit.Grammar, gold []*tree.Tree, cores int) ([]*tree.Tree, error) {
	const batchSize = 32
	parses := make([]*tree.Tree, len(gold))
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
				parses[start+i] = r.Tree
			}
			return err
		})
	}
	return parses, group.Wait()
}
