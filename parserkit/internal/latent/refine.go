package latent

import (
	"math/rand/v2"

	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Mapping sends each subcategory of each symbol to one of a coarser grammar.
type Mapping [][]uint8

var unsplit = []uint8{0}

func (m Mapping) of(symbol xbar.Symbol) []uint8 {
	if symbol == xbar.None {
		return unsplit
	}
	return m[symbol]
}

func (m Mapping) fineSizes() []int {
	sizes := make([]int, len(m))
	for symbol, targets := range m {
		sizes[symbol] = len(targets)
	}
	return sizes
}

// coarseSizes relies on a mapping never stepping back.
func (m Mapping) coarseSizes() []int {
	sizes := make([]int, len(m))
	for symbol, targets := range m {
		sizes[symbol] = int(targets[len(targets)-1]) + 1
	}
	return sizes
}

// largestSplit is the most subcategories that a symbol may have and still be split.
const largestSplit = 32

// halving maps two new subcategories to each one of the symbols from first on, but for the root.
func halving(sizes []int, first xbar.Symbol) Mapping {
	m := make(Mapping, len(sizes))
	for symbol, size := range sizes {
		for a := range size {
			m[symbol] = append(m[symbol], uint8(a))
			if xbar.Symbol(symbol) >= max(first, xbar.Root+1) && size <= largestSplit {
				m[symbol] = append(m[symbol], uint8(a))
			}
		}
	}
	return m
}

// eachPair visits every value of the fine table with the value of the coarse one that it maps to.
func (m Mapping) eachPair(fine, coarse *Table, visit func(fine, coarse *float32)) {
	for i, rule := range fine.Scheme.Rules {
		fineValues, coarseValues := fine.Rule(int32(i)), coarse.Rule(int32(i))
		width, rights := coarse.rules[i].Right, m.of(rule.Right)
		for a, toA := range m[rule.Parent] {
			fineRow, coarseRow := fineValues.Row(a), coarseValues.Row(int(toA))
			for b, toB := range m[rule.Left] {
				for c, toC := range rights {
					visit(&fineRow[b*len(rights)+c], &coarseRow[int(toB)*width+int(toC)])
				}
			}
		}
	}
	for i, entry := range fine.Scheme.Entries {
		fineValues, coarseValues := fine.Entry(int32(i)), coarse.Entry(int32(i))
		for a, toA := range m[entry.Tag] {
			visit(&fineValues[a], &coarseValues[toA])
		}
	}
}

// collapse sums counts over the subcategories that the mapping joins.
func (t *Table) collapse(m Mapping) *Table {
	coarse := newLayout(t.Scheme, m.coarseSizes()).newTable()
	m.eachPair(t, coarse, func(fine, coarse *float32) { *coarse += *fine })
	return coarse
}

// spread is the inverse of collapse: it shares each count out evenly, but for the noise
// that lets EM tell the new subcategories apart.
func (t *Table) spread(m Mapping, noise float32, random *rand.Rand) *Table {
	fine, shares := newLayout(t.Scheme, m.fineSizes()).newTable(), t.newTable()
	m.eachPair(fine, shares, func(_, shares *float32) { *shares++ })
	m.eachPair(fine, shares, func(fine, shares *float32) { *fine = (1 + noise*(2*random.Float32()-1)) / *shares })
	m.eachPair(fine, t, func(fine, coarse *float32) { *fine *= *coarse })
	return fine
}

// Model is what is stored of a grammar: its expected counts, and how its subcategories arose.
type Model struct {
	Counts *Table
	// Hierarchy has a mapping for each cycle, to the subcategories of the cycle before.
	Hierarchy []Mapping
}

// Extend returns the model over a scheme that has grown from its own. New symbols are unsplit,
// and whatever is new has no counts.
func (m Model) Extend(scheme *xbar.Scheme) Model {
	sizes := append([]int(nil), m.Counts.Sizes...)
	hierarchy := make([]Mapping, len(m.Hierarchy))
	for level, mapping := range m.Hierarchy {
		hierarchy[level] = append(Mapping(nil), mapping...)
	}
	for len(sizes) < len(scheme.Symbols) {
		sizes = append(sizes, 1)
		for level := range hierarchy {
			hierarchy[level] = append(hierarchy[level], unsplit)
		}
	}
	counts := newLayout(scheme, sizes).newTable()
	copy(counts.ruleValues, m.Counts.ruleValues)
	copy(counts.entryValues, m.Counts.entryValues)
	return Model{counts, hierarchy}
}

// Empty returns the X-bar model over a scheme, with no counts.
func Empty(scheme *xbar.Scheme) Model {
	return Model{Counts: &Table{Layout: &Layout{}}}.Extend(scheme)
}
