package transformer

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// marks is the number of pieces that the encoder expects around a text.
const marks = 2

// passRows is the most pieces that go through the layers together, unless one window alone has more.
// More would gain no speed, since the weights are by then read from memory seldom enough.
const passRows = 256

// Workspace runs models on one goroutine, and keeps its memory from batch to batch. The zero value is ready.
type Workspace struct {
	network
	vectors kernel.Matrix
	// pieces and ends are the sentence in hand, as the tokeniser gives it.
	pieces, ends []int32
	// ids and shares have an entry for each row of the next pass.
	ids    []int32
	shares []share
}

// share is what a row adds to the vector of a word. The weight is zero for marks, and for pieces that are only context.
type share struct {
	word   int
	weight float32
}

// Read takes sentences of treebank tokens. The result has a row for each word, sentence after sentence, and lasts
// until the next call. A row has Width values for each of the listed layers in turn: the mean of the word's pieces.
// Layer k is the output of the kth layer, up to Layers, and layer 0 is the embeddings. None above the highest is run.
func (w *Workspace) Read(m *Model, sentences [][]string, layers []int) kernel.Matrix {
	if len(layers) == 0 || slices.Min(layers) < 0 || slices.Max(layers) > m.Layers {
		panic("transformer: no layer is listed, or one that the model lacks")
	}
	words := 0
	for _, sentence := range sentences {
		words += len(sentence)
	}
	w.vectors.Reset(words, len(layers)*m.Width)
	words = 0
	for _, sentence := range sentences {
		w.pieces, w.ends = m.tokeniser.Split(sentence)
		for done := 0; done < len(w.pieces); {
			next := nextWindow(done, len(w.pieces), m.positions-marks)
			if len(w.ids)+next.end-next.start+marks > passRows {
				w.pass(m, layers)
			}
			w.add(m, next, words)
			done = next.keepEnd
		}
		words += len(sentence)
	}
	w.pass(m, layers)
	return w.vectors
}

// window is the pieces of a sentence that are read together, and those among them whose vectors are kept.
type window struct{ start, end, keepStart, keepEnd int }

// nextWindow returns the window that follows the pieces that are done. Every window is as large as it can be, and
// a piece that is kept has at least an eighth of a window on each side of it, or else the end of the sentence.
func nextWindow(done, pieces, size int) window {
	context := size / 8
	start := max(0, min(done-context, pieces-size))
	if start+size >= pieces {
		return window{start, pieces, done, pieces}
	}
	return window{start, start + size, done, start + size - context}
}

// add puts a window of the sentence in hand into the next pass.
func (w *Workspace) add(m *Model, win window, firstWord int) {
	startMark, endMark := m.tokeniser.Marks()
	w.lengths = append(w.lengths, win.end-win.start+marks)
	w.ids = append(append(append(w.ids, startMark), w.pieces[win.start:win.end]...), endMark)
	w.shares = append(w.shares, share{})
	for piece := win.start; piece < win.end; piece++ {
		var s share
		if piece >= win.keepStart && piece < win.keepEnd {
			word, _ := slices.BinarySearch(w.ends, int32(piece+1))
			count := w.ends[word]
			if word > 0 {
				count -= w.ends[word-1]
			}
			s = share{firstWord + word, 1 / float32(count)}
		}
		w.shares = append(w.shares, s)
	}
	w.shares = append(w.shares, share{})
}

// pass reads the windows that have been added.
func (w *Workspace) pass(m *Model, layers []int) {
	if len(w.ids) == 0 {
		return
	}
	w.embed(m, w.ids)
	w.collect(m, layers, 0)
	for i := range slices.Max(layers) {
		w.forward(m, &m.layers[i])
		w.collect(m, layers, i+1)
	}
	w.ids, w.shares, w.lengths = w.ids[:0], w.shares[:0], w.lengths[:0]
}

// collect adds the states to the words' vectors, wherever the current layer is listed.
func (w *Workspace) collect(m *Model, layers []int, current int) {
	for i, listed := range layers {
		if listed != current {
			continue
		}
		for row, s := range w.shares {
			if s.weight != 0 {
				kernel.AddScaled(w.vectors.Row(s.word)[i*m.Width:][:m.Width], w.states.Row(row), s.weight)
			}
		}
	}
}
