package latent

import (
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Sampler draws sentences from a table of counts.
type Sampler struct {
	scheme *xbar.Scheme
	// rewrites has, for each subcategory of each symbol, what it can become.
	rewrites [][]rewrites
}

type rewrites struct {
	cumulative []float32
	outcomes   []outcome
}

// outcome is a word's entry for a tag, and otherwise a rule with its children's subcategories.
type outcome struct {
	index       int32
	left, right uint8
}

// NewSampler indexes the counts.
func NewSampler(counts *Table) *Sampler {
	s := &Sampler{counts.Scheme, make([][]rewrites, len(counts.Sizes))}
	for symbol, size := range counts.Sizes {
		s.rewrites[symbol] = make([]rewrites, size)
	}
	for i, rule := range counts.Scheme.Rules {
		values, rights := counts.Rule(int32(i)), counts.rules[i].Right
		for a := range values.Rows {
			for pair, count := range values.Row(a) {
				s.rewrites[rule.Parent][a].add(count, outcome{int32(i), uint8(pair / rights), uint8(pair % rights)})
			}
		}
	}
	for i, entry := range counts.Scheme.Entries {
		for a, count := range counts.Entry(int32(i)) {
			s.rewrites[entry.Tag][a].add(count, outcome{index: int32(i)})
		}
	}
	return s
}

func (r *rewrites) add(count float32, o outcome) {
	if count > 0 {
		if len(r.cumulative) > 0 {
			count += r.cumulative[len(r.cumulative)-1]
		}
		r.cumulative, r.outcomes = append(r.cumulative, count), append(r.outcomes, o)
	}
}

// Sentence returns the forms of a random tree, or nil if it ran past the given number of words.
func (s *Sampler) Sentence(random *rand.Rand, longest int) []string {
	type pending struct {
		symbol      xbar.Symbol
		subcategory uint8
	}
	var forms []string
	stack := []pending{{xbar.Root, 0}}
	for steps := 0; len(stack) > 0; steps++ {
		next := stack[len(stack)-1]
		r := &s.rewrites[next.symbol][next.subcategory]
		if stack = stack[:len(stack)-1]; len(r.outcomes) == 0 || len(forms) == longest || steps > 4*longest {
			return nil
		}
		drawn, _ := slices.BinarySearch(r.cumulative, random.Float32()*r.cumulative[len(r.cumulative)-1])
		o := r.outcomes[drawn]
		if s.scheme.Symbols[next.symbol].Kind == xbar.Tag {
			forms = append(forms, s.scheme.Words[s.scheme.Entries[o.index].Word].Form)
			continue
		}
		rule := s.scheme.Rules[o.index]
		if rule.Right != xbar.None {
			stack = append(stack, pending{rule.Right, o.right})
		}
		stack = append(stack, pending{rule.Left, o.left})
	}
	return forms
}
