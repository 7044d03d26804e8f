package transformer

import "github.com/treeline-nlp/treeline/parserkit/internal/kernel"

// network runs the layers over some texts, which lie one after another with a row for each piece.
type network struct {
	// states is the output of the last layer that ran.
	states kernel.Matrix
	// lengths has the number of rows of each text.
	lengths []int

	input                     kernel.ByteActivations
	hidden, attended, changes kernel.Matrix
	scores                    kernel.Matrix
	packed                    kernel.Packed
}

// embed starts the states from the pieces of all the texts.
func (n *network) embed(m *Model, ids []int32) {
	n.states.Reset(len(ids), padded(m.Width))
	row := 0
	for _, length := range n.lengths {
		for position := range length {
			id, state := int(ids[row]), n.states.Row(row)[:m.Width]
			kernel.AddScaledBytes(state, m.embeddings[id*m.Width:], m.embeddingScales[id])
			kernel.AddNormalise(state, m.positionEmbeddings[position*m.Width:], m.embeddingNorm.gain, m.embeddingNorm.bias, m.epsilon)
			row++
		}
	}
}

// forward takes the states through a layer.
func (n *network) forward(m *Model, l *layer) {
	n.linear(&n.hidden, n.states, l.attentionIn)
	n.attend(m)
	n.linear(&n.changes, n.attended, l.attentionOut)
	n.addChanges(m, l.attentionNorm)

	n.linear(&n.hidden, n.states, l.feedIn)
	kernel.GELU(n.hidden.Data)
	n.linear(&n.changes, n.hidden, l.feedOut)
	n.addChanges(m, l.feedNorm)
}

func (n *network) linear(output *kernel.Matrix, input kernel.Matrix, w kernel.ByteWeights) {
	output.Resize(input.Rows, len(w.Scales))
	n.input.Set(input)
	kernel.MulBytes(*output, &n.input, w)
}

func (n *network) addChanges(m *Model, by norm) {
	for row := range n.states.Rows {
		kernel.AddNormalise(n.states.Row(row)[:m.Width], n.changes.Row(row), by.gain, by.bias, m.epsilon)
	}
}

// attend sets attended from the queries, keys and values in hidden.
func (n *network) attend(m *Model) {
	width, stride := m.attentionWidth(), m.headStride()
	n.attended.Reset(n.states.Rows, padded(width))
	first := 0
	for _, length := range n.lengths {
		text, attended := n.hidden.RowRange(first, length), n.attended.RowRange(first, length)
		for head := 0; head < width; head += stride {
			queries, keys, values := text.ColRange(head, stride), text.ColRange(width+head, stride), text.ColRange(2*width+head, stride)
			// The scores have a row for each key and a column for each query.
			n.packed.PackTransposed(queries)
			n.scores.Reset(length, kernel.PadPanel(length))
			kernel.MulAdd(n.scores, keys, &n.packed)
			kernel.SoftmaxColumns(n.scores.ColRange(0, kernel.Pad(length)))
			kernel.MulAddTransposed(attended.ColRange(head, stride), n.scores.ColRange(0, length), values)
		}
		first += length
	}
}
