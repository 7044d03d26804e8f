package spanmodel

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// BatchWords is about the most words that a Reader should take at once. More would gain no speed.
const BatchWords = 640

// Reader runs models on one goroutine. It keeps its memory from batch to batch.
type Reader struct {
	model *Model
	encoding
	layer                  lstm
	input, hidden, outputs kernel.Matrix
	activations            kernel.Activations
}

func (r *Reader) mulAdd(output, input kernel.Matrix, layer int) {
	if layer == inputLayer(0) || layer == chainLayer || layer == functionLayer {
		r.activations.Set(input)
	} else {
		r.activations.SetBounded(input)
	}
	kernel.MulAddInteger(output, &r.activations, r.model.packed[layer])
}

func (r *Reader) biases(layer int) kernel.Matrix { return r.model.bias[layer] }
func (r *Reader) spanWeights() []float32         { return r.model.spanRow }

// Read takes the forms of some sentences, longest first. The other methods refer to them by index.
func (r *Reader) Read(m *Model, sentences [][]string) {
	r.model, r.lengths = m, r.lengths[:0]
	for _, forms := range sentences {
		r.lengths = append(r.lengths, len(forms))
	}
	r.arrange()
	r.input.Reset(r.rows(), r.model.Embedding)
	for sentence, forms := range sentences {
		r.embed(r.wordRow(sentence, -1), startMark)
		r.embed(r.wordRow(sentence, len(forms)), endMark)
		for word, form := range forms {
			for _, embedding := range r.model.features.token(form) {
				if embedding != absent {
					r.embed(r.wordRow(sentence, word), int(embedding))
				}
			}
		}
	}
	// One lstm serves every layer: a layer has read all its input before it writes a state.
	input := r.input
	for depth := range r.model.Layers {
		r.layer.forward(r, &r.batch, depth, r.model.Hidden, input)
		input = r.layer.states
	}
	r.readHeads(r, input)
}

func (r *Reader) embed(row, embedding int) {
	e := &r.model.embeddings
	kernel.AddScaledBytes(r.input.Row(row), e.values[embedding*r.model.Embedding:], e.scales[embedding])
}

// Tags writes a word's distribution over Scheme.Tags.
func (r *Reader) Tags(dst []float32, sentence, word int) {
	kernel.Softmax(dst[:copy(dst[:r.model.tags], r.tags.Row(r.wordRow(sentence, word)))])
}

// ScoreSpans resets the bracketing to a sentence's scores.
func (r *Reader) ScoreSpans(sentence int, brackets *Bracketing) { r.scoreSpans(r, sentence, brackets) }

// Chains returns a row for each span, with its distribution over Scheme.Chains should it be in the tree.
// The spans' own chains are ignored. The result lasts until the next call.
func (r *Reader) Chains(sentence int, spans []xbar.Span) kernel.Matrix {
	r.hidden.Resize(len(spans), r.model.Span)
	for i, span := range spans {
		r.spanHidden(r, r.hidden.Row(i), sentence, int(span.Start), int(span.End))
	}
	affine(r, &r.outputs, r.hidden, chainLayer)
	for i := range spans {
		// Softmax is quicker on whole vectors, so the padding is made to count for nothing.
		row := r.outputs.Row(i)
		for pad := r.model.chains; pad < len(row); pad++ {
			row[pad] = Closed
		}
		kernel.Softmax(row)
	}
	return r.outputs.ColRange(0, r.model.chains)
}

// Function returns the likeliest index into Scheme.Functions for a phrase, and its probability.
func (r *Reader) Function(sentence, start, end int, symbol xbar.Symbol) (int, float32) {
	r.hidden.Resize(1, r.model.Span)
	r.spanHidden(r, r.hidden.Row(0), sentence, start, end)
	bias := r.biases(functionLayer).Row(int(symbol))
	r.outputs.Resize(1, len(bias))
	r.outputs.Fill(bias)
	r.mulAdd(r.outputs, r.hidden, functionLayer)
	scores := r.outputs.Row(0)[:r.model.functions]
	kernel.Softmax(scores)
	highest := kernel.Max(scores)
	return max(0, slices.Index(scores, highest)), highest
}
