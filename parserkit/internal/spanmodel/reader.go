package spanmodel

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// BatchWords is about the most words that a Reader should take at once. More would gain no speed.
const BatchWords = 640

// Reader runs models on one goroutine, and takes the mean of their scores. It keeps its memory from batch to batch.
type Reader struct {
	readings               []reading
	layer                  lstm
	input, hidden, outputs kernel.Matrix
}

// reading is what one model makes of a batch.
type reading struct {
	model *Model
	encoding
	activations kernel.Activations
}

func (r *reading) mulAdd(output, input kernel.Matrix, layer int) {
	if layer == inputLayer(0) || layer == chainLayer || layer == functionLayer {
		r.activations.Set(input, kernel.Unbounded)
	} else {
		r.activations.Set(input, 1)
	}
	kernel.MulAddInteger(output, &r.activations, r.model.packed[layer])
}

func (r *reading) biases(layer int) kernel.Matrix { return r.model.bias[layer] }
func (r *reading) spanWeights() []float32         { return r.model.spanRow }

// Read takes the forms of some sentences, longest first. The other methods refer to them by index.
// The models must share a scheme.
func (r *Reader) Read(models []*Model, sentences [][]string) {
	r.readings = kernel.Resized(r.readings, len(models))
	for i, model := range models {
		reading := &r.readings[i]
		reading.model = model
		reading.embed(&r.input, sentences)
		// One lstm serves every layer: a layer has read all its input before it writes a state.
		input := r.input
		for depth := range model.Layers {
			r.layer.forward(reading, &reading.batch, depth, model.Hidden, input)
			input = r.layer.states
		}
		reading.readHeads(reading, input)
	}
}

func (r *reading) embed(input *kernel.Matrix, sentences [][]string) {
	r.lengths = r.lengths[:0]
	for _, forms := range sentences {
		r.lengths = append(r.lengths, len(forms))
	}
	r.arrange()
	input.Reset(r.rows(), r.model.Embedding)
	add := func(sentence, word, embedding int) {
		e := &r.model.embeddings
		kernel.AddScaledBytes(input.Row(r.wordRow(sentence, word)), e.values[embedding*r.model.Embedding:], e.scales[embedding])
	}
	for sentence, forms := range sentences {
		add(sentence, -1, startMark)
		add(sentence, len(forms), endMark)
		for word, form := range forms {
			for _, embedding := range r.model.features.token(form) {
				if embedding != absent {
					add(sentence, word, int(embedding))
				}
			}
		}
	}
}

func (r *Reader) share() float32 { return 1 / float32(len(r.readings)) }

// Tags writes a word's distribution over Scheme.Tags.
func (r *Reader) Tags(dst []float32, sentence, word int) {
	clear(dst)
	for i := range r.readings {
		reading := &r.readings[i]
		kernel.AddScaled(dst, reading.tagScores.Row(reading.wordRow(sentence, word)), r.share())
	}
	kernel.Softmax(dst)
}

// ScoreSpans resets the bracketing to a sentence's scores.
func (r *Reader) ScoreSpans(sentence int, brackets *Bracketing) {
	brackets.Reset(r.readings[0].lengths[sentence])
	for i := range r.readings {
		r.readings[i].scoreSpans(&r.readings[i], sentence, brackets, r.share())
	}
}

// Chains returns a row for each span, with its distribution over Scheme.Chains should it be in the tree.
// The spans' own chains are ignored. The result lasts until the next call.
func (r *Reader) Chains(sentence int, spans []xbar.Span) kernel.Matrix {
	return r.classify(r.readings, sentence, spans, chainLayer, 0, r.readings[0].model.chains)
}

// Function returns the likeliest index into Scheme.Functions for a phrase, and its probability, by the first model alone.
func (r *Reader) Function(sentence, start, end int, symbol xbar.Symbol) (int, float32) {
	span := []xbar.Span{{Start: int32(start), End: int32(end)}}
	scores := r.classify(r.readings[:1], sentence, span, functionLayer, int(symbol), r.readings[0].model.functions).Row(0)
	highest := kernel.Max(scores)
	return max(0, slices.Index(scores, highest)), highest
}

func (r *Reader) classify(readings []reading, sentence int, spans []xbar.Span, layer, biasRow, classes int) kernel.Matrix {
	r.outputs.Reset(len(spans), kernel.PadPanel(classes))
	for i := range readings {
		reading := &readings[i]
		r.hidden.Resize(len(spans), reading.model.Span)
		for row, span := range spans {
			reading.spanHidden(reading, r.hidden.Row(row), sentence, int(span.Start), int(span.End))
			kernel.AddScaled(r.outputs.Row(row), reading.biases(layer).Row(biasRow), 1)
		}
		reading.mulAdd(r.outputs, r.hidden, layer)
	}
	kernel.Scale(r.outputs.Data, 1/float32(len(readings)))
	for i := range spans {
		// Softmax is quicker on whole vectors, so the padding is made to count for nothing.
		row := r.outputs.Row(i)
		for pad := classes; pad < len(row); pad++ {
			row[pad] = Closed
		}
		kernel.Softmax(row)
	}
	return r.outputs.ColRange(0, classes)
}
