package head

import (
	"math/bits"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const widthClasses = 12

// widthClass is exact up to four words, and logarithmic beyond.
func widthClass(width int) int {
	if width <= 4 {
		return width - 1
	}
	return min(1+bits.Len(uint(width-1)), widthClasses-1)
}

// Spans scores every span, from its two boundaries and its width.
type Spans struct {
	boundaries *Boundaries
	layer      nn.Pair
	bracketing Bracketing
	hidden     []float32
}

// NewSpans returns a head with so many hidden units for a span.
func NewSpans(b nn.Builder, boundaries *Boundaries, hidden int) Spans {
	return Spans{boundaries: boundaries, layer: b.Pair("spans", hidden, widthClasses), hidden: make([]float32, hidden)}
}

// Forward does nothing: a sentence's spans are scored when they are asked for.
func (*Spans) Forward(*nn.Batch, kernel.Matrix) {}

// AddScores adds a share of each span's score to a sentence's bracketing.
func (h *Spans) AddScores(b *Bracketing, sentence int, share float32) {
	for width := 2; width < b.words; width++ {
		scores, class := b.Scores(width), widthClass(width)
		for start := range scores {
			left, right := h.boundaries.of(&h.boundaries.ends, sentence, start, start+width)
			scores[start] += share * h.layer.Score(left, right, class)
		}
	}
}

// Backward takes the likelihood of each whole bracketing. The gradient of a span's score is its marginal, less its weight in the tree.
func (h *Spans) Backward(trees []*xbar.Tree, _ kernel.Matrix) (loss float64) {
	const tooSmallToMatter = 1e-5
	b, dEnds := &h.bracketing, h.boundaries.gradient()
	for sentence, tree := range trees {
		b.Reset(len(tree.Forms))
		h.AddScores(b, sentence, 1)
		loss += float64(b.Solve())
		for _, span := range tree.Spans {
			at := b.at(int(span.Start), int(span.End))
			loss -= float64(span.Weight * b.scores[at])
			b.marginals[at] -= span.Weight
		}
		for width := 2; width < b.words; width++ {
			for start, g := range b.Marginals(width) {
				if max(g, -g) >= tooSmallToMatter {
					left, right := h.boundaries.of(&h.boundaries.ends, sentence, start, start+width)
					dLeft, dRight := h.boundaries.of(dEnds, sentence, start, start+width)
					h.layer.BackwardScore(h.hidden, left, right, dLeft, dRight, widthClass(width), g)
				}
			}
		}
	}
	return loss
}
