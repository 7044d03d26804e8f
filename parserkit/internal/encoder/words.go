package encoder

import (
	"math/rand/v2"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
)

// Training makes its sentences look like text from elsewhere: some words are unknown, or in other case.
const (
	// A word's own feature is hidden this often, and any feature also as often as a new text would lack it.
	hiddenShare  = 0.05
	noveltyCount = 0.5
	// This share of words keeps only its shape, and this share of sentences is read in lower case.
	blankShare     = 0.01
	lowerCaseShare = 0.03
)

// Words gives each word the sum of the embeddings of its features.
type Words struct {
	features *Features
	table    *nn.Embedding
	width    int
	dropout  nn.Dropout
	random   *rand.Rand
}

// NewWords returns an encoder with an embedding for each of the features.
func NewWords(b nn.Builder, features *Features, width int, mask nn.Mask) *Words {
	return &Words{features, b.Embedding("words", nn.Marks+len(features.hashes), width), width, b.Dropout(mask), b.Random}
}

// Output describes the sums.
func (e *Words) Output() nn.Input { return nn.Input{Width: e.width, Bound: kernel.Unbounded} }

// Forward returns the sums.
func (e *Words) Forward(b *nn.Batch) kernel.Matrix {
	e.table.Reset(b.Rows())
	for sentence, forms := range b.Sentences {
		e.table.Add(b.Row(sentence, -1), startMark)
		e.table.Add(b.Row(sentence, len(forms)), endMark)
		lower := e.random != nil && e.random.Float64() < lowerCaseShare
		for word, form := range forms {
			if lower {
				form = strings.ToLower(form)
			}
			entries := e.features.entries(form)
			if e.random != nil {
				e.hide(&entries)
			}
			for _, entry := range entries {
				if entry != absent {
					e.table.Add(b.Row(sentence, word), int(entry))
				}
			}
		}
	}
	return e.dropout.Forward(e.table.Output)
}

// hide drops features with one draw for them all, so the rarest go together, as they would in a new word.
func (e *Words) hide(entries *[featureCount]int32) {
	draw := e.random.Float64()
	for kind, entry := range entries {
		share := noveltyCount / (noveltyCount + float64(e.features.occurrences[entry]))
		if kind == wordFeature {
			share += hiddenShare
		}
		if draw < share || draw > 1-blankShare && kind != shapeFeature {
			entries[kind] = absent
		}
	}
}

// Backward hands the gradient to the table.
func (e *Words) Backward(_ *nn.Batch, dVectors kernel.Matrix) {
	e.table.Backward(e.dropout.Backward(dVectors))
}
