package latent

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Floors keep every product of a rule and two scores above the subnormal numbers, which are slow,
// and let EM revive a rule that it has all but dropped.
const (
	ruleFloor = 1e-12
	// ScoreFloor is the least inside or outside score, on a scale where the largest is about one.
	ScoreFloor = 1e-10
)

// Smoothing says how far estimates are drawn towards coarser ones. The zero value gives
// maximum-likelihood estimates.
type Smoothing struct {
	// Rules and Words are the weights of the mean over a symbol's subcategories.
	Rules, Words float32
	// Class is the number of occurrences that a word borrows from rare words that look like it.
	Class float32
}

// DefaultSmoothing is what parsing uses.
var DefaultSmoothing = Smoothing{Rules: 0.01, Words: 0.1, Class: 1}

// Grammar is the probabilities estimated from a table of counts. An entry's values are
// P(subcategory | tag, word) / P(subcategory | tag): the rest of P(word | subcategory) is the same
// for every subcategory, and comes from the Lexicon or the span model.
type Grammar struct {
	*Table
	// Shares holds P(subcategory | symbol), padded to whole vectors.
	Shares [][]float32

	lexicon   *Lexicon
	smoothing Smoothing
	classes   [][]float32
}

// Estimate normalises and smooths the counts, in place: they are counts no longer.
func Estimate(counts *Table, lexicon *Lexicon, smoothing Smoothing) *Grammar {
	g := &Grammar{Table: counts, lexicon: lexicon, smoothing: smoothing, Shares: make([][]float32, len(counts.Sizes))}
	totals := counts.Totals()
	for symbol, total := range totals {
		all := 0.0
		for a := range total {
			total[a] += 1e-6
			all += total[a]
		}
		g.Shares[symbol] = make([]float32, kernel.Pad(len(total)))
		for a, count := range total {
			g.Shares[symbol][a] = float32(count / all)
		}
	}
	g.estimateRules(totals)
	g.estimateWords()
	return g
}

func (g *Grammar) estimateRules(totals [][]float64) {
	var mean []float32
	for i, rule := range g.Scheme.Rules {
		values := g.Rule(int32(i))
		mean = kernel.Zeroed(mean, values.Stride)
		padded := values.ColRange(0, values.Stride)
		for a, total := range totals[rule.Parent] {
			kernel.ScaleFloor(padded.Row(a), (1-g.smoothing.Rules)/float32(total), ruleFloor)
			kernel.AddScaled(mean, padded.Row(a), 1/float32(values.Rows))
		}
		for a := range values.Rows {
			kernel.AddScaled(padded.Row(a), mean, g.smoothing.Rules/(1-g.smoothing.Rules))
			clear(padded.Row(a)[values.Cols:])
		}
	}
}

func (g *Grammar) estimateWords() {
	// A class is estimated after the broader one that it backs off to, which has a lower index.
	g.classes = make([][]float32, len(g.lexicon.classes))
	for i, class := range g.lexicon.classes {
		g.classes[i] = make([]float32, g.Sizes[class.tag])
	}
	for i, class := range g.lexicon.entryClasses {
		if g.lexicon.rare(g.Scheme.Entries[i].Word) {
			for ; class != xbar.None; class = g.lexicon.classes[class].broader {
				kernel.AddScaled(g.classes[class], g.Entry(int32(i)), 1)
			}
		}
	}
	for i, class := range g.lexicon.classes {
		backOff(g.classes[i], g.classShares(class.broader, class.tag), classBackOff)
	}
	for i, entry := range g.Scheme.Entries {
		values := g.Entry(int32(i))
		backOff(values, g.classShares(g.lexicon.entryClasses[i], entry.Tag), g.smoothing.Class+1e-9)
		g.toRatios(values, entry.Tag)
	}
}

func (g *Grammar) classShares(class int32, tag xbar.Symbol) []float32 {
	if class == xbar.None {
		return g.Shares[tag][:g.Sizes[tag]]
	}
	return g.classes[class]
}

// backOff turns counts into probabilities, after adding weight occurrences that follow the prior.
func backOff(counts, prior []float32, weight float32) {
	kernel.AddScaled(counts, prior, weight)
	kernel.Scale(counts, 1/sum(counts))
}

// toRatios divides P(subcategory | tag, word) by P(subcategory | tag), and smooths the result.
func (g *Grammar) toRatios(values []float32, tag xbar.Symbol) {
	for a, share := range g.Shares[tag][:len(values)] {
		values[a] /= share
	}
	kernel.ScaleFloor(values, 1-g.smoothing.Words, ScoreFloor)
	kernel.AddScaled(values, ones, g.smoothing.Words)
}

// Emit writes the values of a word under a tag, whether or not training saw the two together.
func (g *Grammar) Emit(dst []float32, tag xbar.Symbol, source Source) {
	if source.entry != xbar.None {
		copy(dst, g.Entry(source.entry))
		return
	}
	g.toRatios(dst[:copy(dst, g.classShares(source.class, tag))], tag)
}
