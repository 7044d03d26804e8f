package latent

import "github.com/treeline-nlp/treeline/parserkit/internal/kernel"

// Scratch is the working memory for applying rules on one goroutine.
//
// Vectors of scores are padded to whole vectors. The padding of inside scores must be zero;
// that of outside scores is left with junk.
type Scratch struct {
	pairs []float32
}

func (s *Scratch) buffer(size int) []float32 {
	if size += 2 * kernel.Lanes; size > len(s.pairs) {
		s.pairs = make([]float32, 2*size)
	}
	return s.pairs
}

// Inside adds scale times the rule's inside scores to the parent. A unary rule has a nil right.
func (g *Grammar) Inside(s *Scratch, rule int32, parent, left, right []float32, scale float32) {
	shape := &g.rules[rule]
	pairs := left
	if right != nil {
		pairs = s.buffer(shape.stride)
		kernel.Outer(pairs, left[:shape.Left], right, shape.Right)
	}
	kernel.MatVec(parent[:shape.Parent], g.ruleValues[shape.offset:], pairs[:shape.stride], shape.stride, scale)
}

// Outside adds scale times what the rule passes down from the parent's outside scores to those
// of its children.
func (g *Grammar) Outside(s *Scratch, rule int32, parent, left, right, leftOutside, rightOutside []float32, scale float32) {
	shape := &g.rules[rule]
	values := g.ruleValues[shape.offset:]
	if right == nil {
		kernel.VecMat(leftOutside, parent[:shape.Parent], values, shape.stride, scale)
		return
	}
	pairs := s.buffer(shape.stride)
	clear(pairs[:shape.stride+kernel.Lanes])
	kernel.VecMat(pairs[:shape.stride], parent[:shape.Parent], values, shape.stride, scale)
	kernel.MatVec(leftOutside[:shape.Left], pairs, right, shape.Right, 1)
	kernel.VecMat(rightOutside, left[:shape.Left], pairs, shape.Right, 1)
}

// Rescale multiplies the first size scores by scale, keeps them above the floor, and zeroes the padding.
func Rescale(scores []float32, size int, scale float32) {
	kernel.ScaleFloor(scores, scale, ScoreFloor)
	for i := size; i < len(scores); i++ {
		scores[i] = 0
	}
}
