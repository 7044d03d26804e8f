package spanmodel

import (
	"math"
	"math/rand/v2"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// example is a tree as the network sees it.
type example struct {
	tokens []token
	// tags holds indices into Scheme.Tags.
	tags  []int32
	spans []xbar.Span
	roles []xbar.Role
}

// learner finds the loss of a batch of examples, and its gradient.
type learner struct {
	*network
	encoding
	gradient *parameters
	// dropout is a long run of factors, from which each row takes a stretch; nil keeps every unit.
	dropout       []float32
	random        *rand.Rand
	withFunctions bool

	examples []example
	layers   []lstm
	// inputs holds what each LSTM layer reads, and last what the heads read, after dropout.
	inputs    []kernel.Matrix
	stretches [][]int
	brackets  Bracketing
	loss      float64

	hidden, dHidden, outputs       kernel.Matrix
	dEnds, dGaps, dStates, dInputs kernel.Matrix
	dCells, previousStates         kernel.Matrix
}

func newLearner(n *network) *learner {
	return &learner{
		network: n, gradient: newParameters(n.shape),
		layers: make([]lstm, n.Layers), inputs: make([]kernel.Matrix, n.Layers+1), stretches: make([][]int, n.Layers+1),
	}
}

// learn returns the negative log-probability of the examples, which must be sorted longest first.
// It leaves the gradient of the dense layers in gradient, and that of each row's embedding in dStates.
func (l *learner) learn(examples []example) float64 {
	l.examples, l.lengths, l.loss = examples, l.lengths[:0], 0
	for _, ex := range examples {
		l.lengths = append(l.lengths, len(ex.tokens))
	}
	l.arrange()
	l.forward()

	clear(l.gradient.all)
	l.dEnds.Reset(l.ends.Rows, l.ends.Cols)
	for sentence := range examples {
		l.learnBrackets(sentence)
	}
	l.learnChains()
	if l.withFunctions {
		l.learnFunctions()
	}
	l.backwardHeads()
	for depth := l.Layers - 1; depth >= 0; depth-- {
		l.backwardLSTM(depth)
	}
	return l.loss
}

// eachFeature visits the embedding rows that are summed into each row of the batch.
func (l *learner) eachFeature(visit func(row, embedding int)) {
	for sentence, ex := range l.examples {
		visit(l.wordRow(sentence, -1), startMark)
		visit(l.wordRow(sentence, len(ex.tokens)), endMark)
		for word, t := range ex.tokens {
			for _, embedding := range t {
				if embedding != absent {
					visit(l.wordRow(sentence, word), int(embedding))
				}
			}
		}
	}
}

func (l *learner) forward() {
	l.inputs[0].Reset(l.rows(), l.Embedding)
	l.eachFeature(func(row, embedding int) { kernel.AddScaled(l.inputs[0].Row(row), l.embeddings.Row(embedding), 1) })
	for depth := range l.inputs {
		if depth > 0 {
			l.layers[depth-1].forward(l.network, &l.batch, depth-1, l.Hidden, l.inputs[depth-1])
			states := l.layers[depth-1].states
			l.inputs[depth].Resize(states.Rows, states.Cols)
			copy(l.inputs[depth].Data, states.Data)
		}
		l.stretches[depth] = l.stretches[depth][:0]
		if l.dropout != nil {
			for range l.rows() {
				l.stretches[depth] = append(l.stretches[depth], l.random.IntN(len(l.dropout)-l.inputs[depth].Cols))
			}
		}
		l.drop(depth, l.inputs[depth])
	}
	l.readHeads(l.network, l.inputs[l.Layers])
}

func (l *learner) drop(depth int, m kernel.Matrix) {
	for row, stretch := range l.stretches[depth] {
		kernel.Multiply(m.Row(row), l.dropout[stretch:])
	}
}

// crossEntropy adds the loss of a softmax over the first classes scores, and replaces all with its gradient.
func (l *learner) crossEntropy(scores []float32, classes int, right int32, weight float32) {
	kernel.Softmax(scores[:classes])
	clear(scores[classes:])
	l.loss -= float64(weight) * math.Log(float64(scores[right]))
	if scores[right]--; weight != 1 {
		kernel.Scale(scores, weight)
	}
}

// backward adds to a layer's weight gradient, and to that of its input.
func (l *learner) backward(layer int, input, dOutput, dInput kernel.Matrix) {
	kernel.MulAddTransposed(l.gradient.weight[layer], input, dOutput)
	kernel.MulAdd(dInput, dOutput, &l.transposed[layer])
}

func (l *learner) backwardAffine(layer int, input, dOutput, dInput kernel.Matrix) {
	l.backward(layer, input, dOutput, dInput)
	for row := range dOutput.Rows {
		kernel.AddScaled(l.gradient.bias[layer].Row(0), dOutput.Row(row), 1)
	}
}

func (l *learner) backwardSpan(sentence, start, end int, hidden, dHidden []float32, scale float32) {
	dLeft, dRight := l.spanEnds(&l.dEnds, sentence, start, end)
	kernel.PairBackward(dLeft, dRight, l.gradient.bias[spanLayer].Row(widthClass(end-start)), hidden, dHidden, scale)
}

// learnBrackets uses the gradient of a span's score: its marginal, less its weight in the tree.
func (l *learner) learnBrackets(sentence int) {
	const tooSmallToMatter = 1e-5
	b := &l.brackets
	b.Reset(l.lengths[sentence])
	l.scoreSpans(l.network, sentence, b, 1)
	l.loss += float64(b.Solve())
	for _, span := range l.examples[sentence].spans {
		at := b.at(int(span.Start), int(span.End))
		l.loss -= float64(span.Weight * b.scores[at])
		b.marginals[at] -= span.Weight
	}
	l.hidden.Resize(1, l.Span)
	hidden := l.hidden.Row(0)
	for width := 2; width < b.words; width++ {
		for start, g := range b.Marginals(width) {
			if max(g, -g) < tooSmallToMatter {
				continue
			}
			l.spanHidden(l.network, hidden, sentence, start, start+width)
			kernel.AddScaled(l.gradient.weight[spanLayer].Data, hidden, g)
			l.backwardSpan(sentence, start, start+width, hidden, l.spanWeights(), g)
			left, right := l.spanEnds(&l.ends, sentence, start, start+width)
			dLeft, dRight := l.spanEnds(&l.dEnds, sentence, start, start+width)
			kernel.AddScaled(dLeft[l.Span:], right[l.Span:], g)
			kernel.AddScaled(dRight[l.Span:], left[l.Span:], g)
		}
	}
}

// labelled is a span with its right class, and the row of biases that it uses.
type labelled struct {
	sentence, start, end, class, biasRow int
	weight                               float32
}

func (l *learner) learnChains() {
	var spans []labelled
	for sentence, ex := range l.examples {
		for _, span := range ex.spans {
			spans = append(spans, labelled{sentence, int(span.Start), int(span.End), int(span.Chain), 0, span.Weight})
		}
	}
	l.learnLabels(chainLayer, l.chains, spans)
}

func (l *learner) learnFunctions() {
	var spans []labelled
	for sentence, ex := range l.examples {
		for _, role := range ex.roles {
			spans = append(spans, labelled{sentence, int(role.Start), int(role.End), int(role.Function), int(role.Symbol), 1})
		}
	}
	l.learnLabels(functionLayer, l.functions, spans)
}

func (l *learner) learnLabels(layer, classes int, spans []labelled) {
	l.hidden.Resize(len(spans), l.Span)
	l.dHidden.Reset(len(spans), l.Span)
	l.outputs.Resize(len(spans), l.bias[layer].Cols)
	for i, span := range spans {
		l.spanHidden(l.network, l.hidden.Row(i), span.sentence, span.start, span.end)
		copy(l.outputs.Row(i), l.bias[layer].Row(span.biasRow))
	}
	l.mulAdd(l.outputs, l.hidden, layer)
	for i, span := range spans {
		l.crossEntropy(l.outputs.Row(i), classes, int32(span.class), span.weight)
		kernel.AddScaled(l.gradient.bias[layer].Row(span.biasRow), l.outputs.Row(i), 1)
	}
	l.backward(layer, l.hidden, l.outputs, l.dHidden)
	for i, span := range spans {
		l.backwardSpan(span.sentence, span.start, span.end, l.hidden.Row(i), l.dHidden.Row(i), 1)
	}
}

// backwardHeads learns the tags, and gathers the gradient of the last layer's states in dStates.
func (l *learner) backwardHeads() {
	states, tags := l.inputs[l.Layers], l.tagScores
	l.dGaps.Reset(states.Rows, states.Cols)
	l.dStates.Reset(states.Rows, states.Cols)
	l.backwardAffine(gapLayer, l.gaps, l.dEnds, l.dGaps)
	for sentence, ex := range l.examples {
		clear(tags.Row(l.wordRow(sentence, -1)))
		clear(tags.Row(l.wordRow(sentence, len(ex.tags))))
		for word, tag := range ex.tags {
			l.crossEntropy(tags.Row(l.wordRow(sentence, word)), l.tags, tag, 1)
		}
		for gap := range len(ex.tags) + 1 {
			dGap := l.dGaps.Row(l.gapRow(sentence, gap))
			copy(l.dStates.Row(l.wordRow(sentence, gap-1))[:l.Hidden], dGap)
			copy(l.dStates.Row(l.wordRow(sentence, gap))[l.Hidden:], dGap[l.Hidden:])
		}
	}
	l.backwardAffine(tagLayer, states, tags, l.dStates)
	l.drop(l.Layers, l.dStates)
}

// backwardLSTM takes the gradient of a layer's states in dStates, and leaves that of its input there.
func (l *learner) backwardLSTM(depth int) {
	layer := &l.layers[depth]
	for direction := range directions {
		gates, cells, states := layer.direction(direction, l.Hidden)
		dStates, recurrent := l.dStates.ColRange(direction*l.Hidden, l.Hidden), stateLayer(depth, direction)
		l.dCells.Reset(len(l.examples), l.Hidden)
		l.previousStates.Reset(l.rows(), l.Hidden)
		for i := l.steps() - 1; i >= 0; i-- {
			step, previous, carried := l.order(direction, i)
			first := l.firstRow[step]
			for s := range l.running(step) {
				previousCell := zeros[:]
				if s < carried {
					previousCell = cells.Row(l.firstRow[previous] + s)
					copy(l.previousStates.Row(first+s), states.Row(l.firstRow[previous]+s))
				}
				kernel.LSTMBackward(gates.Row(first+s), previousCell, cells.Row(first+s), l.dCells.Row(s), dStates.Row(first+s))
			}
			if carried > 0 {
				kernel.MulAdd(dStates.RowRange(l.firstRow[previous], carried), gates.RowRange(first, carried), &l.transposed[recurrent])
			}
		}
		kernel.MulAddTransposed(l.gradient.weight[recurrent], l.previousStates, gates)
	}
	l.dInputs.Reset(l.rows(), l.inputs[depth].Cols)
	l.backwardAffine(inputLayer(depth), l.inputs[depth], layer.gates, l.dInputs)
	l.drop(depth, l.dInputs)
	l.dStates, l.dInputs = l.dInputs, l.dStates
}
