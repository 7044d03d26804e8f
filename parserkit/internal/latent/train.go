package latent

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const splitNoise = 0.01

// Rounds of EM after each part of a cycle.
const (
	splitRounds = 40
	mergeRounds = 15
)

// CycleRounds is the number of rounds of EM in one cycle.
func CycleRounds() int { return splitRounds + mergeRounds }

// Trainer refines one grammar. Its result depends on the seed, but not on the number of workers.
type Trainer struct {
	// AfterRound, if set, is called after every round of EM.
	AfterRound func()

	corpus    *Corpus
	lexicon   *Lexicon
	random    *rand.Rand
	hierarchy []Mapping
	// prior is the counts of trees that are no longer at hand, or nil. They are added in every round.
	prior, counts, spare *Table
	expectation          expectation
}

// NewTrainer starts from a base model over the corpus's scheme, whose counts stay as a prior
// with the given weight.
func NewTrainer(base Model, weight float32, corpus *Corpus, lexicon *Lexicon, seed uint64, workers int) *Trainer {
	t := &Trainer{
		corpus: corpus, lexicon: lexicon, random: rand.New(rand.NewPCG(seed, 1)),
		hierarchy: slices.Clone(base.Hierarchy), counts: base.Counts.newTable(),
	}
	t.expectation.workers = make([]workerScratch, workers)
	if weight > 0 {
		t.prior = base.Counts.newTable()
		t.prior.add(base.Counts, weight)
		t.counts.add(t.prior, 1)
	}
	t.seedCounts()
	return t
}

// seedCounts gives each use of a rule or word a count that is spread over subcategories as its
// symbols are, so that EM can find a place for what the base has never seen.
func (t *Trainer) seedCounts() {
	shares := Estimate(t.counts.Clone(), t.lexicon, Smoothing{}).Shares
	ruleUses := make([]float32, len(t.counts.rules))
	for _, b := range t.corpus.blocks {
		for _, step := range b.steps {
			if step.Rule == xbar.None {
				kernel.AddScaled(t.counts.Entry(step.Entry), shares[step.Symbol], 1)
			} else {
				ruleUses[step.Rule]++
			}
		}
	}
	var pairs []float32
	for i, rule := range t.counts.Scheme.Rules {
		shape, right := t.counts.rules[i], ones
		if rule.Right != xbar.None {
			right = shares[rule.Right]
		}
		pairs = kernel.Resized(pairs, shape.stride)
		kernel.Outer(pairs, shares[rule.Left][:shape.Left], right[:shape.Right], shape.Right)
		for a, share := range shares[rule.Parent][:shape.Parent] {
			kernel.AddScaled(t.counts.Rule(int32(i)).Row(a), pairs, share*ruleUses[i])
		}
	}
}

// Model returns the grammar as it stands.
func (t *Trainer) Model() Model { return Model{t.counts.Clone(), slices.Clone(t.hierarchy)} }

// Round runs one round of EM, and returns the log-likelihood from before it, less a constant.
func (t *Trainer) Round(smoothing Smoothing) float64 {
	if t.spare == nil || t.spare.Layout != t.counts.Layout {
		t.spare = t.counts.newTable()
	}
	logLikelihood := t.expectation.count(t.corpus, Estimate(t.counts, t.lexicon, smoothing), t.spare)
	t.counts, t.spare = t.spare, t.counts
	if t.prior != nil {
		t.counts.add(t.prior, 1)
	}
	if t.AfterRound != nil {
		t.AfterRound()
	}
	return logLikelihood
}

// Rounds runs EM until the count is reached or the context ends.
func (t *Trainer) Rounds(ctx context.Context, count int, smoothing Smoothing) error {
	for ; count > 0 && ctx.Err() == nil; count-- {
		t.Round(smoothing)
	}
	return ctx.Err()
}

// Cycle splits every subcategory of the symbols from first on in two, and merges back the half of
// the splits that help least. After an error the trainer is spent.
func (t *Trainer) Cycle(ctx context.Context, first xbar.Symbol) error {
	split := halving(t.counts.Sizes, first)
	t.counts = t.counts.spread(split, splitNoise, t.random)
	if t.prior != nil {
		t.prior = t.prior.spread(split, 0, t.random)
	}
	if err := t.Rounds(ctx, splitRounds, DefaultSmoothing); err != nil {
		return err
	}
	merge, parents := chooseMerges(split, t.mergeLosses(split))
	t.counts, t.hierarchy = t.counts.collapse(merge), append(t.hierarchy, parents)
	if t.prior != nil {
		t.prior = t.prior.collapse(merge)
	}
	return t.Rounds(ctx, mergeRounds, DefaultSmoothing)
}

// mergeLosses estimates the log-likelihood that undoing each split would lose, one node at a time.
func (t *Trainer) mergeLosses(split Mapping) [][]float64 {
	g, e := Estimate(t.counts.Clone(), t.lexicon, DefaultSmoothing), &t.expectation
	losses := make([][]float64, len(g.Sizes))
	for symbol, size := range split.coarseSizes() {
		losses[symbol] = make([]float64, g.Sizes[symbol]-size)
	}
	e.each(t.corpus, g, func() {
		for i, step := range e.block.steps {
			in, out, shares := e.inside.Row(i), e.outside.Row(i), g.Shares[step.Symbol]
			for pair := range losses[step.Symbol] {
				a, b := 2*pair, 2*pair+1
				merged := (shares[a]*in[a] + shares[b]*in[b]) / (shares[a] + shares[b]) * (out[a] + out[b])
				change := float64(merged - in[a]*out[a] - in[b]*out[b])
				losses[step.Symbol][pair] -= math.Log1p(max(change, -1+1e-7))
			}
		}
	})
	return losses
}

// chooseMerges returns the mapping that undoes the cheaper half of the splits, and the one from
// what is left to the subcategories from before the split.
func chooseMerges(halving Mapping, losses [][]float64) (merge, parents Mapping) {
	type split struct{ symbol, pair int }
	var splits []split
	for symbol := range losses {
		for pair := range losses[symbol] {
			splits = append(splits, split{symbol, pair})
		}
	}
	slices.SortStableFunc(splits, func(x, y split) int { return cmp.Compare(losses[y.symbol][y.pair], losses[x.symbol][x.pair]) })
	kept := map[split]bool{}
	for _, s := range splits[:len(splits)/2] {
		kept[s] = true
	}
	merge, parents = make(Mapping, len(losses)), make(Mapping, len(losses))
	for symbol := range losses {
		if len(losses[symbol]) == 0 {
			merge[symbol], parents[symbol] = halving[symbol], halving[symbol]
		}
		for pair := range losses[symbol] {
			first := len(parents[symbol])
			parents[symbol] = append(parents[symbol], uint8(pair))
			if kept[split{symbol, pair}] {
				parents[symbol] = append(parents[symbol], uint8(pair))
			}
			merge[symbol] = append(merge[symbol], uint8(first), uint8(len(parents[symbol])-1))
		}
	}
	return merge, parents
}
