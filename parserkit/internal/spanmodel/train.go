package spanmodel

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/head"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// A step learns from a fixed number of shards, whatever the number of workers, so that
// one seed gives one model.
const (
	stepShards     = 4
	shardsPerEpoch = 200
	shardWords     = 250
)

// MaxWorkers is the most workers that a Trainer keeps busy.
const MaxWorkers = stepShards

// Plan is what a Trainer makes.
type Plan struct {
	// Base is the model to go on from, over whose scheme the new one has grown. Without it, Size and Pretrained are those of a new model.
	Base       *Model
	Size       Size
	Pretrained *encoder.Pretrained
	Dropout    float64
	Seed       uint64
	// Functions has the model learn the scheme's function tags too.
	Functions bool
	// Anchor is the share of the way back to the base at which each result is taken.
	Anchor float32
}

// Trainer trains one network, an epoch at a time.
type Trainer struct {
	plan       Plan
	model      Model
	optimiser  *nn.Optimiser
	networks   []*network
	workspaces []*nn.Workspace
	random     *rand.Rand
	workers    int
}

// NewTrainer starts from the plan's base, or from random weights.
func NewTrainer(scheme *xbar.Scheme, plan Plan, workers int) *Trainer {
	t := &Trainer{plan: plan, random: rand.New(rand.NewPCG(plan.Seed, 2)), workers: workers}
	m := &t.model
	if *m = (Model{Size: plan.Size, Pretrained: plan.Pretrained, features: encoder.NewFeatures(nil)}); plan.Base != nil {
		*m = *plan.Base
	}
	m.scheme, m.features, m.weights = scheme, m.features.Extend(scheme.Words), &nn.Weights{}
	m.build(&nn.Workspace{}, nil)
	if m.weights.Randomise(t.random); plan.Base != nil {
		m.weights.Restore(plan.Base.weights)
	}
	m.weights.Pack(workers)
	whitenedWidth := max(m.Hidden, QuickSize.Hidden)
	if m.Pretrained != nil {
		whitenedWidth = 0 // Over pretrained vectors, plain Adam is both quicker and more accurate.
	}
	t.optimiser = nn.NewOptimiser(m.weights, whitenedWidth)
	mask := nn.NewMask(plan.Dropout, t.random)
	for range stepShards {
		workspace := nn.NewTrainingWorkspace(m.weights, rand.New(rand.NewPCG(t.random.Uint64(), 3)))
		n := m.build(workspace, mask)
		if !plan.Functions || len(scheme.Functions) == 1 {
			n.heads = slices.DeleteFunc(n.heads, func(h head.Head) bool { return h == n.functions })
		}
		t.networks, t.workspaces = append(t.networks, n), append(t.workspaces, workspace)
	}
	return t
}

// Model returns the network as it stands, drawn back towards its base as the plan says.
func (t *Trainer) Model() *Model {
	m := t.model
	if t.plan.Anchor > 0 {
		m.weights = m.weights.Towards(t.plan.Base.weights, t.plan.Anchor)
	}
	m.weights = m.weights.Quantise()
	return &m
}

// Epoch learns from each tree once. Before each step it asks for the learning rate,
// given the share of the epoch that is done.
func (t *Trainer) Epoch(ctx context.Context, trees []xbar.Tree, rate func(done float64) float64) error {
	shards := t.shuffle(trees)
	for first := 0; first < len(shards) && ctx.Err() == nil; first += stepShards {
		count := min(stepShards, len(shards)-first)
		parallel.For(t.workers, count, func(_, i int) { t.networks[i].learn(shards[first+i]) })
		t.optimiser.Step(t.workspaces[:count], rate(float64(first)/float64(len(shards))), t.workers)
	}
	return ctx.Err()
}

// shuffle deals the trees into shards of like length, in random order.
func (t *Trainer) shuffle(trees []xbar.Tree) [][]*xbar.Tree {
	order := make([]*xbar.Tree, len(trees))
	for i, j := range t.random.Perm(len(trees)) {
		order[i] = &trees[j]
	}
	var shards [][]*xbar.Tree
	// A small treebank gains more from many steps than it loses in speed.
	words := min(max(xbar.CountWords(trees)/shardsPerEpoch, shardWords/4), shardWords)
	// Sorting within a pool, and not the whole epoch, keeps a tree's company varied.
	const poolTrees = 512
	for pool := range slices.Chunk(order, poolTrees) {
		slices.SortStableFunc(pool, func(a, b *xbar.Tree) int { return cmp.Compare(len(b.Forms), len(a.Forms)) })
		for len(pool) > 0 {
			// Whole tiles of sentences keep the kernels at their fastest.
			count := min(len(pool), max(1, words/len(pool[0].Forms)))
			if count > 4 {
				count = min(len(pool), (count+3)/6*6)
			}
			shards, pool = append(shards, pool[:count]), pool[count:]
		}
	}
	t.random.Shuffle(len(shards), func(i, j int) { shards[i], shards[j] = shards[j], shards[i] })
	return shards
}
