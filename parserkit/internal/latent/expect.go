package latent

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// The E step takes a block of trees in two phases. First each tree's inside and outside scores are
// found. Then each rule gathers its uses in the block into one matrix product. No two workers ever
// add to the same count, so the result does not depend on how many there are.
const (
	blockSteps = 1 << 14
	gatherRows = 48
)

// Corpus is training trees, arranged for the E step.
type Corpus struct{ blocks []block }

type block struct {
	steps []xbar.Step
	// ends holds the index after each tree's last step.
	ends []int
	// uses lists, for each rule of the block, the steps that apply it.
	uses [][]int32
}

// NewCorpus arranges the trees.
func NewCorpus(trees []xbar.Tree) *Corpus {
	c := &Corpus{}
	for _, t := range trees {
		if len(c.blocks) == 0 || len(c.blocks[len(c.blocks)-1].steps) >= blockSteps {
			c.blocks = append(c.blocks, block{})
		}
		c.blocks[len(c.blocks)-1].append(t)
	}
	for i := range c.blocks {
		c.blocks[i].index()
	}
	return c
}

func (b *block) append(t xbar.Tree) {
	first := int32(len(b.steps))
	for _, step := range t.Steps {
		if step.Left != xbar.None {
			step.Left += first
		}
		if step.Right != xbar.None {
			step.Right += first
		}
		b.steps = append(b.steps, step)
	}
	b.ends = append(b.ends, len(b.steps))
}

func (b *block) index() {
	byRule := map[int32][]int32{}
	for i, step := range b.steps {
		if step.Rule != xbar.None {
			byRule[step.Rule] = append(byRule[step.Rule], int32(i))
		}
	}
	// The commonest rules go first, so that no worker is left with one of them at the end.
	b.uses = slices.SortedFunc(maps.Values(byRule), func(x, y []int32) int { return cmp.Compare(len(y), len(x)) })
}

// expectation holds the scores of one block. Each step's inside scores are divided by their largest,
// and its outside scores are scaled so that the product of the two is the posterior.
type expectation struct {
	grammar         *Grammar
	block           *block
	inside, outside kernel.Matrix
	scales          []float32
	logLikelihoods  []float64
	workers         []workerScratch
}

type workerScratch struct {
	Scratch
	parents, pairs kernel.Matrix
}

// each scores every block in turn under the grammar, and returns the log-likelihood of all the trees,
// less a constant for the words.
func (e *expectation) each(c *Corpus, g *Grammar, visit func()) float64 {
	e.grammar = g
	width, total := kernel.Pad(slices.Max(g.Sizes)), 0.0
	for i := range c.blocks {
		e.block = &c.blocks[i]
		e.inside.Resize(len(e.block.steps), width)
		e.outside.Resize(len(e.block.steps), width)
		e.scales = kernel.Resized(e.scales, len(e.block.steps))
		e.logLikelihoods = kernel.Resized(e.logLikelihoods, len(e.block.ends))
		parallel.For(len(e.workers), len(e.block.ends), e.scoreTree)
		for _, l := range e.logLikelihoods {
			total += l
		}
		visit()
	}
	return total
}

func (e *expectation) scores(m *kernel.Matrix, step int32) []float32 {
	if step == xbar.None {
		return nil
	}
	return m.Data[int(step)*m.Stride:][:kernel.Pad(e.grammar.Sizes[e.block.steps[step].Symbol])]
}

func (e *expectation) scoreTree(worker, index int) {
	g, scratch, first, last := e.grammar, &e.workers[worker].Scratch, int32(0), int32(e.block.ends[index]-1)
	if index > 0 {
		first = int32(e.block.ends[index-1])
	}
	clear(e.inside.Data[int(first)*e.inside.Stride : int(last+1)*e.inside.Stride])
	clear(e.outside.Data[int(first)*e.outside.Stride : int(last+1)*e.outside.Stride])
	likelihood, exponent := 1.0, 0
	for i := first; i <= last; i++ {
		step, inside := &e.block.steps[i], e.scores(&e.inside, i)
		if step.Rule == xbar.None {
			copy(inside, g.Entry(step.Entry))
		} else {
			g.Inside(scratch, step.Rule, inside, e.scores(&e.inside, step.Left), e.scores(&e.inside, step.Right), 1)
		}
		largest := kernel.Max(inside)
		e.scales[i] = 1 / largest
		Rescale(inside, g.Sizes[step.Symbol], e.scales[i])
		if likelihood *= float64(largest); likelihood < 1e-200 || likelihood > 1e200 {
			fraction, shift := math.Frexp(likelihood)
			likelihood, exponent = fraction, exponent+shift
		}
	}
	e.logLikelihoods[index] = math.Log(likelihood) + float64(exponent)*math.Ln2

	e.scores(&e.outside, last)[0] = 1
	for i := last; i >= first; i-- {
		step, outside := &e.block.steps[i], e.scores(&e.outside, i)
		kernel.ScaleFloor(outside, 1, ScoreFloor)
		if step.Rule != xbar.None {
			g.Outside(scratch, step.Rule, outside, e.scores(&e.inside, step.Left), e.scores(&e.inside, step.Right),
				e.scores(&e.outside, step.Left), e.scores(&e.outside, step.Right), e.scales[i])
		}
	}
}

// count sets counts to the expected counts of the corpus, and returns its log-likelihood.
func (e *expectation) count(c *Corpus, g *Grammar, counts *Table) float64 {
	clear(counts.values)
	logLikelihood := e.each(c, g, func() {
		parallel.For(len(e.workers), 1+len(e.block.uses), func(worker, job int) {
			if job == 0 {
				e.countWords(counts)
			} else {
				e.countRule(&e.workers[worker], e.block.uses[job-1], counts)
			}
		})
	})
	// Every use of a rule has the rule's probability as a factor, so it goes in once, here.
	kernel.Multiply(counts.ruleValues, g.ruleValues)
	return logLikelihood
}

func (e *expectation) countWords(counts *Table) {
	for i, step := range e.block.steps {
		if step.Rule == xbar.None {
			entry, inside, outside := counts.Entry(step.Entry), e.inside.Row(i), e.outside.Row(i)
			for a := range entry {
				entry[a] += inside[a] * outside[a]
			}
		}
	}
}

func (e *expectation) countRule(w *workerScratch, uses []int32, counts *Table) {
	rule := e.block.steps[uses[0]].Rule
	shape, values := e.grammar.rules[rule], counts.Rule(rule)
	for chunk := range slices.Chunk(uses, gatherRows) {
		w.parents.Resize(shape.Parent, len(chunk))
		// The spare columns take the padding that Outer writes past each row's end.
		w.pairs.Resize(len(chunk), shape.stride+kernel.Lanes)
		for row, i := range chunk {
			step := &e.block.steps[i]
			for a, outside := range e.outside.Row(int(i))[:shape.Parent] {
				w.parents.Data[a*len(chunk)+row] = outside * e.scales[i]
			}
			if left := e.scores(&e.inside, step.Left); step.Right == xbar.None {
				copy(w.pairs.Row(row), left)
			} else {
				kernel.Outer(w.pairs.Row(row), left[:shape.Left], e.scores(&e.inside, step.Right), shape.Right)
			}
		}
		kernel.MulAddRows(values.ColRange(0, shape.stride), w.parents, w.pairs.RowRange(0, len(chunk)).ColRange(0, shape.stride))
	}
}
