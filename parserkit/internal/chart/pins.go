package chart

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Pins is what the tree of a sentence must have. Pins act before any pruning.
type Pins struct {
	// Tags is empty, or has a symbol or None for each word.
	Tags  []xbar.Symbol
	Spans []Pin
}

// Pin asks for a phrase with the Symbol, or with any if that is None. With Forbid it asks for no such phrase.
type Pin struct {
	Start, End int32
	Symbol     xbar.Symbol
	Forbid     bool
}

func (p *Pins) tag(word int) xbar.Symbol {
	if len(p.Tags) == 0 {
		return xbar.None
	}
	return p.Tags[word]
}

// crosses reports whether a tree with the span could not have every pinned phrase. A binary tree
// with no such span has them all.
func (p *Pins) crosses(start, end int32) bool {
	for _, pin := range p.Spans {
		if !pin.Forbid && (start < pin.Start && pin.Start < end && end < pin.End || pin.Start < start && start < pin.End && pin.End < end) {
			return true
		}
	}
	return false
}

func (p *Pins) touches(start, end int32) bool {
	return slices.ContainsFunc(p.Spans, func(pin Pin) bool { return pin.Start == start && pin.End == end })
}

// allows reports whether the span may show just these phrases.
func (p *Pins) allows(start, end int32, phrases xbar.Chain) bool {
	for _, pin := range p.Spans {
		if pin.Start != start || pin.End != end {
			continue
		}
		if has := len(phrases) > 0 && (pin.Symbol == xbar.None || slices.Contains(phrases, pin.Symbol)); has == pin.Forbid {
			return false
		}
	}
	return true
}
