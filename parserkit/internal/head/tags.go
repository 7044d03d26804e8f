package head

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Tags scores each word's tags.
type Tags struct {
	layer           nn.Dense
	tags            []xbar.Symbol
	batch           *nn.Batch
	vectors, scores kernel.Matrix
}

// NewTags returns a head over these tags.
func NewTags(b nn.Builder, in nn.Input, tags []xbar.Symbol) *Tags {
	return &Tags{layer: b.Dense("tags", in, len(tags), 1), tags: tags}
}

// Forward scores every word.
func (h *Tags) Forward(b *nn.Batch, vectors kernel.Matrix) {
	h.batch, h.vectors = b, vectors
	h.layer.Forward(&h.scores, vectors)
}

// Scores returns a word's scores, and then padding.
func (h *Tags) Scores(sentence, word int) []float32 { return h.scores.Row(h.batch.Row(sentence, word)) }

// Backward takes the cross-entropy of each word's tag.
func (h *Tags) Backward(trees []*xbar.Tree, dVectors kernel.Matrix) (loss float64) {
	for sentence, tree := range trees {
		clear(h.Scores(sentence, -1))
		clear(h.Scores(sentence, len(tree.Tags)))
		for word, tag := range tree.Tags {
			loss += nn.CrossEntropy(h.Scores(sentence, word), len(h.tags), slices.Index(h.tags, tag), 1)
		}
	}
	h.layer.Backward(h.vectors, h.scores, dVectors)
	return loss
}
