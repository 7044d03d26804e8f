package spanmodel

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"strings"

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

const (
	// A word's own feature is hidden this often, and any feature also as often as a new text would lack it.
	hiddenShare  = 0.05
	noveltyCount = 0.5
	// This share of words keeps only its shape, and this share of sentences is read in lower case.
	blankShare     = 0.01
	lowerCaseShare = 0.03
	// A feature needs this many occurrences to get an embedding.
	leastOccurrences = 2
)

// MaxWorkers is the most workers that a Trainer keeps busy.
const MaxWorkers = stepShards

// Plan is what a Trainer makes.
type Plan struct {
	// Base is the model to go on from, over whose scheme the new one has grown. Without it, Size is that of a new model.
	Base    *Model
	Size    Size
	Dropout float64
	Seed    uint64
	// Functions has the model learn the scheme's function tags too.
	Functions bool
	// Anchor is the share of the way back to the base at which each result is taken.
	Anchor float32
}

// Trainer trains one network, an epoch at a time.
type Trainer struct {
	plan      Plan
	scheme    *xbar.Scheme
	optimiser *optimiser
	learners  []*learner
	random    *rand.Rand
	workers   int
	// occurrences counts the feature of each embedding in the scheme's vocabulary.
	occurrences []int32
	tagIndex    []int32
}

// NewTrainer starts from the plan's base, or from random weights.
func NewTrainer(scheme *xbar.Scheme, plan Plan, workers int) *Trainer {
	t := &Trainer{plan: plan, scheme: scheme, random: rand.New(rand.NewPCG(plan.Seed, 2)), workers: workers}
	base, size := plan.Base, plan.Size
	known := newFeatureIndex(nil)
	if base != nil {
		size, known = base.Size, base.features
	}
	n := newNetwork(shapeFor(size, scheme), t.chooseFeatures(known), t.random)
	if base != nil {
		n.thaw(base)
	}
	n.pack(workers)
	t.optimiser, t.tagIndex = newOptimiser(n), make([]int32, len(scheme.Symbols))
	for i, tag := range scheme.Tags {
		t.tagIndex[tag] = int32(i)
	}
	dropout := make([]float32, 1<<16)
	for i := range dropout {
		if t.random.Float64() >= plan.Dropout {
			dropout[i] = float32(1 / (1 - plan.Dropout))
		}
	}
	for range stepShards {
		l := newLearner(n)
		l.dropout, l.random = dropout, rand.New(rand.NewPCG(t.random.Uint64(), 3))
		l.withFunctions = plan.Functions && n.functions > 1
		t.learners = append(t.learners, l)
	}
	return t
}

// chooseFeatures adds the vocabulary's frequent features to the known ones.
func (t *Trainer) chooseFeatures(known featureIndex) featureIndex {
	counts, hashes := map[uint32]int32{}, slices.Clone(known.hashes)
	for _, word := range t.scheme.Words {
		for _, h := range featuresOf(word.Form) {
			before := counts[h]
			counts[h] += word.Count
			if known.slot(h).row == 0 && before < leastOccurrences && counts[h] >= leastOccurrences {
				hashes = append(hashes, h)
			}
		}
	}
	t.occurrences = make([]int32, markCount, markCount+len(hashes))
	for _, h := range hashes {
		t.occurrences = append(t.occurrences, counts[h])
	}
	return newFeatureIndex(hashes)
}

// Model returns the network as it stands, drawn back towards its base as the plan says.
func (t *Trainer) Model() *Model {
	if t.plan.Anchor > 0 {
		return t.optimiser.towards(t.plan.Base, t.plan.Anchor).freeze()
	}
	return t.optimiser.freeze()
}

// Epoch learns from each tree once. Before each step it asks for the learning rate,
// given the share of the epoch that is done.
func (t *Trainer) Epoch(ctx context.Context, trees []xbar.Tree, rate func(done float64) float64) error {
	shards := t.shuffle(trees)
	for first := 0; first < len(shards) && ctx.Err() == nil; first += stepShards {
		learners := t.learners[:min(stepShards, len(shards)-first)]
		parallel.For(t.workers, len(learners), func(_, i int) {
			examples := make([]example, len(shards[first+i]))
			for j, tree := range shards[first+i] {
				examples[j] = t.disguise(tree, learners[i].random)
			}
			learners[i].learn(examples)
		})
		t.optimiser.step(learners, rate(float64(first)/float64(len(shards))), t.workers)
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

// disguise makes an example that looks like text from elsewhere: some words are unknown, or in other case.
func (t *Trainer) disguise(tree *xbar.Tree, random *rand.Rand) example {
	ex := example{tokens: make([]token, len(tree.Forms)), tags: make([]int32, len(tree.Forms)), spans: tree.Spans, roles: tree.Roles}
	lower := random.Float64() < lowerCaseShare
	for i, form := range tree.Forms {
		if lower {
			form = strings.ToLower(form)
		}
		ex.tokens[i], ex.tags[i] = t.optimiser.features.token(form), t.tagIndex[tree.Tags[i]]
		// One draw serves all of a word's features, so the rarest go together, as they would in a new word.
		draw := random.Float64()
		for kind, row := range ex.tokens[i] {
			if row == absent {
				continue
			}
			share := noveltyCount / (noveltyCount + float64(t.occurrences[row]))
			if kind == wordFeature {
				share += hiddenShare
			}
			if draw < share || draw > 1-blankShare && kind != shapeFeature {
				ex.tokens[i][kind] = absent
			}
		}
	}
	return ex
}
