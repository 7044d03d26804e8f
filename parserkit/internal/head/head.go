// Package head turns an encoder's vectors into scores, and trees into the gradient of those scores.
//
// [Boundaries] gives each gap between two words one vector as the start of a span, and one as the end. From those,
// [Spans] scores every span, which defines a [Bracketing]: a distribution over binary trees. [Labels] gives a span
// that is in the tree a distribution over its labels, or its function tags, and is costly enough to be asked only
// about likely spans. [Tags] tags each word. Bracketing before labelling, with a loss over whole trees, follows
// Zhang, Zhou and Li (2020), "Fast and Accurate Neural CRF Constituency Parsing". Memory is as package nn has it.
package head

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Head is the learning side of a head. Each has methods of its own that give its scores.
//
// It is built once for a goroutine. Forward takes a batch, about whose sentences the head then answers until the next
// Forward. In training, one Backward follows. A head may build on another: it comes later going forward, and sooner going back.
type Head interface {
	Forward(b *nn.Batch, vectors kernel.Matrix)
	// Backward takes the batch's trees, adds to the gradient of the vectors, and returns its loss.
	Backward(trees []*xbar.Tree, dVectors kernel.Matrix) float64
}
