package spanmodel

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// weights is a network in one of its two forms: float32 in training, 8-bit in parsing.
type weights interface {
	// mulAdd adds the product of the input and a layer's weights to the output.
	mulAdd(output, input kernel.Matrix, layer int)
	biases(layer int) kernel.Matrix
	spanWeights() []float32
}

// batch lays sentences out step by step, longest first, so that the sentences still running
// at any step are adjacent rows, and each step is one matrix product.
type batch struct {
	// lengths counts words; a sentence takes two more steps, for its marks.
	lengths []int
	// firstRow holds the first row of each step, and then the number of rows.
	firstRow []int
}

func (b *batch) arrange() {
	b.firstRow = append(b.firstRow[:0], 0)
	for step, running := 0, len(b.lengths); step < b.lengths[0]+markCount; step++ {
		for b.lengths[running-1]+markCount <= step {
			running--
		}
		b.firstRow = append(b.firstRow, b.firstRow[step]+running)
	}
}

func (b *batch) steps() int { return len(b.firstRow) - 1 }
func (b *batch) rows() int  { return b.firstRow[b.steps()] }

// running returns the number of sentences at a step, which may be out of range.
func (b *batch) running(step int) int {
	if step < 0 || step >= b.steps() {
		return 0
	}
	return b.firstRow[step+1] - b.firstRow[step]
}

// order returns the step that a direction takes i-th, the one before it, and how many sentences are in both.
func (b *batch) order(direction, i int) (step, previous, carried int) {
	if step, previous = i, i-1; direction == rightToLeft {
		step = b.steps() - 1 - i
		previous = step + 1
	}
	return step, previous, min(b.running(step), b.running(previous))
}

// wordRow returns the row of a word; -1 and the length are the marks.
func (b *batch) wordRow(sentence, word int) int { return b.firstRow[word+1] + sentence }

// gapRow returns the row of the gap before a word, which is that of the word before the gap.
func (b *batch) gapRow(sentence, gap int) int { return b.firstRow[gap] + sentence }

// lstm is the activations of one layer, with the two directions side by side.
type lstm struct{ gates, cells, states kernel.Matrix }

var zeros [kernel.MaxIntegerDepth]float32

func (l *lstm) forward(w weights, b *batch, depth, hidden int, input kernel.Matrix) {
	affine(w, &l.gates, input, inputLayer(depth))
	l.cells.Resize(b.rows(), directions*hidden)
	l.states.Resize(b.rows(), directions*hidden)
	for direction := range directions {
		gates, cells, states := l.direction(direction, hidden)
		for i := range b.steps() {
			step, previous, carried := b.order(direction, i)
			first := b.firstRow[step]
			if carried > 0 {
				w.mulAdd(gates.RowRange(first, carried), states.RowRange(b.firstRow[previous], carried), stateLayer(depth, direction))
			}
			for s := range b.running(step) {
				previousCell := zeros[:]
				if s < carried {
					previousCell = cells.Row(b.firstRow[previous] + s)
				}
				kernel.LSTMForward(gates.Row(first+s), previousCell, cells.Row(first+s), states.Row(first+s))
			}
		}
	}
}

func (l *lstm) direction(direction, hidden int) (gates, cells, states kernel.Matrix) {
	return l.gates.ColRange(direction*gateCount*hidden, gateCount*hidden),
		l.cells.ColRange(direction*hidden, hidden), l.states.ColRange(direction*hidden, hidden)
}

// affine sets the output to a layer's bias plus the product of the input and its weights.
func affine(w weights, output *kernel.Matrix, input kernel.Matrix, layer int) {
	bias := w.biases(layer).Row(0)
	output.Resize(input.Rows, len(bias))
	output.Fill(bias)
	w.mulAdd(*output, input, layer)
}

// encoding is what the heads of the network make of a batch.
type encoding struct {
	batch
	// A gap is the state of each direction as it arrives there. Its row of ends holds its vector
	// as the start of a span, and then as the end of one.
	gaps, ends, tagScores kernel.Matrix
}

func (e *encoding) readHeads(w weights, states kernel.Matrix) {
	hidden := states.Cols / directions
	e.gaps.Resize(states.Rows, states.Cols)
	for step := range e.steps() {
		for s := range e.running(step) {
			gap := e.gaps.Row(e.firstRow[step] + s)
			copy(gap[:hidden], states.Row(e.firstRow[step]+s))
			if s < e.running(step+1) {
				copy(gap[hidden:], states.Row(e.firstRow[step+1] + s)[hidden:])
			} else {
				clear(gap[hidden:])
			}
		}
	}
	affine(w, &e.ends, e.gaps, gapLayer)
	affine(w, &e.tagScores, states, tagLayer)
}

// spanEnds returns a span's two vectors from ends, or from its gradient.
func (b *batch) spanEnds(ends *kernel.Matrix, sentence, start, end int) (left, right []float32) {
	half := ends.Cols / 2
	return ends.Data[b.gapRow(sentence, start)*ends.Stride:][:half], ends.Data[b.gapRow(sentence, end)*ends.Stride+half:][:half]
}

// scoreSpans adds a share of each span's score to the bracketing.
func (e *encoding) scoreSpans(w weights, sentence int, brackets *Bracketing, share float32) {
	n, biases, spanWeights := e.lengths[sentence], w.biases(spanLayer), w.spanWeights()
	for width := 2; width < n; width++ {
		bias, scores := biases.Row(widthClass(width)), brackets.Scores(width)
		for start := range scores {
			left, right := e.spanEnds(&e.ends, sentence, start, start+width)
			scores[start] += share * kernel.PairScore(spanWeights, left, right, bias)
		}
	}
}

func (e *encoding) spanHidden(w weights, hidden []float32, sentence, start, end int) {
	left, right := e.spanEnds(&e.ends, sentence, start, end)
	kernel.PairHidden(hidden, left, right, w.biases(spanLayer).Row(widthClass(end-start)))
}
