package encoder

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/parallel"
	"github.com/treeline-nlp/treeline/parserkit/internal/transformer"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// Pretrained is a frozen transformer, of some of whose layers each word gets the vectors. Goroutines share it.
//
// A vector is standardised, since a few of its values are far larger than the rest, and then rounded to bytes.
// That is done whether or not it is cached, so a cache never changes a parse.
type Pretrained struct {
	// Name and Revision say where it came from.
	Name, Revision string

	blob        []byte
	model       *transformer.Model
	layers      []int
	mean, scale []float32
	cache       *cache
}

const (
	// stepsPerDeviation lets a byte reach five deviations from the mean.
	stepsPerDeviation = 24
	// sampleWords is enough to measure each value's mean and deviation, and chunkWords to keep the transformer at full speed.
	sampleWords = 4000
	chunkWords  = 400
	// maxWidth is the most that a layer of ours can take in.
	maxWidth = kernel.MaxIntegerDepth
)

// CheckConfig reads a model's config.json, and returns how many of its layers to run, or why it cannot be used.
// Syntax is clearest two thirds of the way up, so the layers above would only cost time.
func CheckConfig(config []byte) (layers int, err error) {
	c, err := transformer.Check(config)
	if err == nil && c.Width > maxWidth {
		err = fmt.Errorf("%w: its vectors have %d values, and the limit is %d", transformer.ErrUnsupported, c.Width, maxWidth)
	}
	return (2*c.Layers + 2) / 3, err
}

// NewPretrained takes a converted transformer, and measures its vectors on some of the sentences.
func NewPretrained(name, revision string, blob []byte, sentences [][]string) (*Pretrained, error) {
	model, err := transformer.Open(blob)
	if err != nil {
		return nil, err
	}
	var sample [][]string
	for i, stride := 0, max(1, countWords(sentences)/sampleWords); i < len(sentences); i += stride {
		sample = append(sample, sentences[i])
	}
	p := &Pretrained{Name: name, Revision: revision, blob: blob, model: model, layers: layersToRead(model.Layers)}
	vectors := new(transformer.Workspace).Read(model, sample, p.layers)
	for col := range vectors.Cols {
		var sum, squares float64
		for row := range vectors.Rows {
			v := float64(vectors.Row(row)[col])
			sum, squares = sum+v/float64(vectors.Rows), squares+v*v/float64(vectors.Rows)
		}
		const leastVariance = 1e-4 // A handful of words may not vary at all.
		p.mean, p.scale = append(p.mean, float32(sum)), append(p.scale, float32(stepsPerDeviation/math.Sqrt(max(squares-sum*sum, leastVariance))))
	}
	p.cache = cacheFor(p.header())
	return p, nil
}

// layersToRead spreads three over the upper half of those that are run.
func layersToRead(top int) []int { return slices.Compact([]int{(top + 1) / 2, (3*top + 3) / 4, top}) }

func countWords(sentences [][]string) (words int) {
	for _, forms := range sentences {
		words += len(forms)
	}
	return words
}

// Width returns the number of values that a word gets, from all the layers that are read.
func (p *Pretrained) Width() int { return len(p.layers) * p.model.Width }

// Multiplications returns about how many it takes to read one word.
func (p *Pretrained) Multiplications() int {
	const productsPerLayer, piecesPerTenWords = 12, 13
	return p.model.Layers * productsPerLayer * p.model.Width * p.model.Width * piecesPerTenWords / 10
}

func (p *Pretrained) String() string {
	return fmt.Sprintf("%s, its first %d layers of %d units", p.Name, p.model.Layers, p.model.Width)
}

// reader is one goroutine's use of a Pretrained.
type reader struct {
	workspace transformer.Workspace
	vectors   [][]byte
	unread    [][]string
}

// read returns the vectors of each sentence, word after word. The list lasts until the next call.
func (r *reader) read(p *Pretrained, sentences [][]string) [][]byte {
	r.vectors, r.unread = r.vectors[:0], r.unread[:0]
	for _, forms := range sentences {
		known := p.cache.get(keyOf(forms))
		if r.vectors = append(r.vectors, known); known == nil {
			r.unread = append(r.unread, forms)
		}
	}
	if len(r.unread) == 0 {
		return r.vectors
	}
	rows := r.workspace.Read(p.model, r.unread, p.layers)
	for i, row := 0, 0; i < len(sentences); i++ {
		if r.vectors[i] == nil {
			r.vectors[i], row = p.round(rows.RowRange(row, len(sentences[i]))), row+len(sentences[i])
			p.cache.add(keyOf(sentences[i]), r.vectors[i])
		}
	}
	return r.vectors
}

func (p *Pretrained) round(m kernel.Matrix) []byte {
	bytes := make([]byte, 0, m.Rows*m.Cols)
	for row := range m.Rows {
		for col, v := range m.Row(row) {
			steps := math.RoundToEven(float64((v - p.mean[col]) * p.scale[col]))
			bytes = append(bytes, byte(int8(min(max(steps, -math.MaxInt8), math.MaxInt8))))
		}
	}
	return bytes
}

// Keep reads the sentences now, and keeps their vectors until the second NextRound from now. It reports the words
// that it has got through, in calls that never overlap.
func (p *Pretrained) Keep(ctx context.Context, sentences [][]string, workers int, done func(words int)) error {
	var chunks [][][]string
	for first, words, i := 0, 0, 0; i < len(sentences); i++ {
		if words += len(sentences[i]); words >= chunkWords || i == len(sentences)-1 {
			chunks, first, words = append(chunks, sentences[first:i+1]), i+1, 0
		}
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var reporting sync.Mutex
	readers := make([]reader, workers)
	parallel.For(workers, len(chunks), func(worker, chunk int) {
		if ctx.Err() != nil {
			return
		}
		for i, vectors := range readers[worker].read(p, chunks[chunk]) {
			if err := p.cache.keep(keyOf(chunks[chunk][i]), vectors); err != nil {
				fail(fmt.Errorf("keeping the encoder's vectors, for which TMPDIR needs %d bytes a word: %w", p.Width(), err))
			}
		}
		reporting.Lock()
		defer reporting.Unlock()
		done(countWords(chunks[chunk]))
	})
	return context.Cause(ctx)
}

// NextRound lets go of the vectors that were not kept again since the last call.
func (p *Pretrained) NextRound() { p.cache.nextRound() }

// blobAlignment is that of a grammar file's sections, which the transformer needs to use its weights in place.
const blobAlignment = 64

func (p *Pretrained) header() []byte {
	var w wire.Writer
	w.Text(p.Name)
	w.Text(p.Revision)
	w.Int(len(p.layers))
	for _, layer := range p.layers {
		w.Int(layer)
	}
	w.Int(len(p.mean))
	w.Floats(slices.Concat(p.mean, p.scale))
	return append(w.Bytes, make([]byte, -len(w.Bytes)&(blobAlignment-1))...)
}

// Encode writes the encoder, at the start of a section.
func (p *Pretrained) Encode(w *wire.Writer) {
	w.Bytes = append(append(w.Bytes, p.header()...), p.blob...)
}

// DecodePretrained reads the rest of r. The result is only usable if r has no error. It points into r's data.
func DecodePretrained(r *wire.Reader) *Pretrained {
	size := r.Left()
	p := &Pretrained{Name: r.Text(), Revision: r.Text()}
	p.layers = make([]int, r.Count())
	for i := range p.layers {
		p.layers[i] = r.Count()
	}
	width := r.Count()
	p.mean, p.scale = r.Floats(width), r.Floats(width)
	r.Raw((r.Left() - size) & (blobAlignment - 1))
	p.blob, p.cache = r.Raw(r.Left()), cacheFor(p.header())
	var err error
	if p.model, err = transformer.Open(p.blob); err != nil {
		r.Fail(err.Error())
	} else if width == 0 || p.Width() != width || p.model.Width > maxWidth || !increasingUpTo(p.layers, p.model.Layers) {
		r.Fail("the encoder does not have the layers that are to be read")
	}
	return p
}

func increasingUpTo(layers []int, top int) bool {
	return slices.IsSorted(layers) && len(slices.Compact(slices.Clone(layers))) == len(layers) && layers[len(layers)-1] <= top
}
