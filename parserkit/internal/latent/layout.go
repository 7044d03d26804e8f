// Package latent holds latent-variable grammars: each symbol of an X-bar scheme is split into subcategories,
// which EM learns from trees that do not show them.
//
// A [Trainer] runs the split-merge cycles of Petrov, Barrett, Thibaux and Klein (2006), "Learning Accurate, Compact,
// and Interpretable Tree Annotation", section 2. It gives a [Model]: expected counts in a [Table], and the hierarchy
// of splits. [Stored] is its sparse form in a file. [Estimate] turns counts into a [Grammar], whose projections are
// those of Petrov and Klein (2007), section 3.2. The [Lexicon] backs rare words off to classes of shape and suffix.
//
// A Table is dense, and can take tens of megabytes, so a parser inflates only the grammars that its effort lists.
// Goroutines share a Grammar, and each brings its own [Scratch].
package latent

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// MaxCycles bounds the split-merge cycles of a grammar, adaptation included,
// and MaxSize the subcategories of a symbol.
const (
	MaxCycles = 16
	MaxSize   = 2 * largestSplit
)

// Layout places the values of every rule and lexical entry in flat arrays.
type Layout struct {
	Scheme *xbar.Scheme
	// Sizes holds each symbol's number of subcategories.
	Sizes []int

	rules    []Shape
	ruleSize int
	entries  []int
}

// Shape describes a rule's values: a row for each subcategory of the parent, and in it a column for
// each pair of subcategories of the children. A unary rule has a Right of 1.
type Shape struct{ Parent, Left, Right, stride, offset int }

func newLayout(scheme *xbar.Scheme, sizes []int) *Layout {
	l := &Layout{Scheme: scheme, Sizes: sizes, rules: make([]Shape, len(scheme.Rules)), entries: make([]int, len(scheme.Entries)+1)}
	for i, rule := range scheme.Rules {
		s := Shape{Parent: sizes[rule.Parent], Left: sizes[rule.Left], Right: 1, offset: l.ruleSize}
		if rule.Right != xbar.None {
			s.Right = sizes[rule.Right]
		}
		s.stride = kernel.Pad(s.Left * s.Right)
		l.rules[i] = s
		l.ruleSize += s.Parent * s.stride
	}
	for i, entry := range scheme.Entries {
		l.entries[i+1] = l.entries[i] + sizes[entry.Tag]
	}
	return l
}

// Shape returns the shape of a rule.
func (l *Layout) Shape(rule int32) Shape { return l.rules[rule] }

// Subcategories returns the number of subcategories of all symbols together.
func (l *Layout) Subcategories() int {
	total := 0
	for _, size := range l.Sizes {
		total += size
	}
	return total
}

// Table is a value for every rule and lexical entry over subcategories: counts, or probabilities.
type Table struct {
	*Layout
	// values is ruleValues and then entryValues.
	values, ruleValues, entryValues []float32
}

func (l *Layout) newTable() *Table {
	values := kernel.NewLarge(l.ruleSize + l.entries[len(l.entries)-1])
	return &Table{l, values, values[:l.ruleSize], values[l.ruleSize:]}
}

// Clone returns a copy of the values.
func (t *Table) Clone() *Table {
	clone := t.newTable()
	copy(clone.values, t.values)
	return clone
}

// Rule returns a rule's values, without the padding of its rows.
func (t *Table) Rule(rule int32) kernel.Matrix {
	s := t.rules[rule]
	return kernel.Matrix{Data: t.ruleValues[s.offset:][:s.Parent*s.stride], Rows: s.Parent, Cols: s.Left * s.Right, Stride: s.stride}
}

// Entry returns a lexical entry's value for each subcategory of its tag.
func (t *Table) Entry(entry int32) []float32 {
	return t.entryValues[t.entries[entry]:t.entries[entry+1]]
}

// Totals sums, for each subcategory of each symbol, the values that rewrite it.
func (t *Table) Totals() [][]float64 {
	totals := t.perSubcategory()
	for i, rule := range t.Scheme.Rules {
		values := t.Rule(int32(i))
		for a := range values.Rows {
			totals[rule.Parent][a] += float64(sum(values.Row(a)))
		}
	}
	for i, entry := range t.Scheme.Entries {
		for a, value := range t.Entry(int32(i)) {
			totals[entry.Tag][a] += float64(value)
		}
	}
	return totals
}

func (l *Layout) perSubcategory() [][]float64 {
	values := make([][]float64, len(l.Sizes))
	for symbol, size := range l.Sizes {
		values[symbol] = make([]float64, size)
	}
	return values
}

var ones = slices.Repeat([]float32{1}, MaxSize*MaxSize)

func sum(x []float32) float32 {
	if n := len(ones); len(x) > n {
		return sum(x[:n]) + sum(x[n:])
	}
	return kernel.Dot(x, ones)
}

func (t *Table) add(other *Table, scale float32) { kernel.AddScaled(t.values, other.values, scale) }
