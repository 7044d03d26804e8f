package learn

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// longestGuess is the most words of a sentence that the model parses to learn from.
const longestGuess = 60

type guess struct {
	tree       *tree.Tree
	confidence float64
}

func guessTrees(m *engine.Model, effort engine.Effort, sentences [][]string, workers int) []guess {
	forms, guesses := make([][]string, len(sentences)), make([]guess, len(sentences))
	for i, words := range sentences {
		if len(words) <= longestGuess {
			forms[i] = m.Scheme.AppendForms(nil, words)
		}
	}
	eachParse(m, &m.Settings[effort], forms, workers, func(p *engine.Parser, sentence int) {
		outline := p.Describe(p.Tree(engine.MaxRuleProduct), true)
		guesses[sentence] = guess{outline.Tree(sentences[sentence]), engine.ExpectedF1(len(outline.Phrases), outline.Right(), p.ExpectedPhrases())}
	})
	return slices.DeleteFunc(guesses, func(g guess) bool { return g.tree == nil })
}

// confidentParses returns the model's trees for the two thirds of the sentences that it is surest of.
func confidentParses(m *engine.Model, sentences [][]string, workers int) []*tree.Tree {
	guesses := guessTrees(m, engine.Best, sentences, workers)
	slices.SortStableFunc(guesses, func(a, b guess) int { return cmp.Compare(b.confidence, a.confidence) })
	trees := make([]*tree.Tree, (2*len(guesses)+2)/3)
	for i := range trees {
		trees[i] = guesses[i].tree
	}
	return trees
}

// rehearsal stands in for the base's treebank: sentences drawn from its grammar, as it parses them.
// Learning its own answers again holds a span model where it was.
type rehearsal struct {
	base    *engine.Model
	sampler *latent.Sampler
	random  *rand.Rand
	workers int
	// words is the size of each epoch's share, and epochs the shares drawn so far.
	words  int
	epochs [][]xbar.Tree
}

func newRehearsal(base *engine.Model, words int, opts Options) *rehearsal {
	return &rehearsal{
		base: base, sampler: latent.NewSampler(base.Stored[0].Inflate().Counts),
		random: rand.New(rand.NewPCG(opts.Seed, 5)), workers: opts.Workers, words: words,
	}
}

// trees returns an epoch's share, over a scheme that has grown from the base's.
func (r *rehearsal) trees(scheme *xbar.Scheme, epoch int) []xbar.Tree {
	if len(r.base.Spans) == 0 {
		return nil
	}
	const mostShares = 8
	for epoch %= mostShares; len(r.epochs) <= epoch; {
		var sentences [][]string
		for words := 0; words < r.words; words++ {
			sentence := r.sampler.Sentence(r.random, longestGuess)
			sentences, words = append(sentences, sentence), words+len(sentence)
		}
		var share []xbar.Tree
		for _, g := range guessTrees(r.base, engine.Default, sentences, r.workers) {
			if t, ok := scheme.View(g.tree); ok {
				share = append(share, t)
			}
		}
		r.epochs = append(r.epochs, share)
	}
	return r.epochs[epoch]
}
