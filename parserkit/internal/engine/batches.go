package engine

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
)

// Batch is sentences of like length, for Parser.Read.
type Batch struct {
	Forms [][]string
	// Places holds the index that each sentence had before batching.
	Places []int
}

// Batches sorts sentences by length and cuts them up. Empty ones are left out.
func Batches(sentences [][]string) []Batch {
	places := make([]int, 0, len(sentences))
	for i, forms := range sentences {
		if len(forms) > 0 {
			places = append(places, i)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(len(sentences[b]), len(sentences[a])) })
	sorted := make([][]string, len(places))
	var batches []Batch
	first, words := 0, 0
	for i, place := range places {
		// Each sentence also takes two rows for its marks.
		sorted[i], words = sentences[place], words+len(sentences[place])+2
		if words >= spanmodel.BatchWords || i == len(places)-1 {
			batches = append(batches, Batch{sorted[first : i+1], places[first : i+1]})
			first, words = i+1, 0
		}
	}
	return batches
}
