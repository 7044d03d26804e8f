package encoder

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// A word's vector is the sum of the embeddings of its features: its lower-case form, its shape,
// and its first and last few characters. A feature is known by a hash, which grammar files store.
const (
	longestPrefix = 3
	longestSuffix = 4
	// The word's own feature comes first, so that training can hide it.
	wordFeature  = 0
	shapeFeature = 1
	featureCount = 2 + longestPrefix + longestSuffix
)

// Every sentence is read between two marks, whose embeddings are the first two.
const (
	startMark = iota
	endMark
)

func hashesOf(form string) [featureCount]uint32 {
	var shape [8]byte
	var buffer [32]byte
	lower := string(wordform.AppendLower(buffer[:0], form))
	f := [featureCount]uint32{wordFeature: hash(wordFeature, lower), shapeFeature: hash(shapeFeature, wordform.AppendShape(shape[:0], form))}
	for n := 1; n <= longestPrefix; n++ {
		f[shapeFeature+n] = hash(shapeFeature+n, wordform.Prefix(lower, n))
	}
	for n := 1; n <= longestSuffix; n++ {
		f[featureCount-n] = hash(featureCount-n, wordform.Suffix(lower, n))
	}
	return f
}

// hash is FNV-1a over the kind of feature and its text.
func hash[Text string | []byte](kind int, text Text) uint32 {
	const offset, prime = 2166136261, 16777619
	h := (offset ^ uint32(kind)) * prime
	for i := range len(text) {
		h = (h ^ uint32(text[i])) * prime
	}
	return h
}

// Features numbers the features that have an embedding. The keys are hashes already,
// so an open table finds them in a third of the time of a map, and is built as much sooner.
type Features struct {
	hashes []uint32
	// slots has a power of two of them, at most half in use.
	slots []featureSlot
	// occurrences counts each entry's feature in the vocabulary. Only training needs it.
	occurrences []int32
}

type featureSlot struct {
	hash  uint32
	entry int32
}

// absent is the entry of a free slot. No feature has it, since it is a mark's.
const absent = 0

// NewFeatures numbers the features with these hashes.
func NewFeatures(hashes []uint32) *Features {
	f := &Features{hashes: hashes, slots: make([]featureSlot, 2<<bits.Len(uint(len(hashes))))}
	for i, h := range hashes {
		*f.slot(h) = featureSlot{h, int32(nn.Marks + i)}
	}
	return f
}

// slot returns the feature's slot, or the free one that it would take.
func (f *Features) slot(h uint32) *featureSlot {
	for i := h ^ h>>16; ; i++ {
		if s := &f.slots[i&uint32(len(f.slots)-1)]; s.hash == h || s.entry == absent {
			return s
		}
	}
}

func (f *Features) entries(form string) (entries [featureCount]int32) {
	for kind, h := range hashesOf(form) {
		entries[kind] = f.slot(h).entry
	}
	return entries
}

// Extend returns the features with those added that occur in the vocabulary more than once.
func (f *Features) Extend(words []xbar.Word) *Features {
	const leastOccurrences = 2
	counts, hashes := map[uint32]int32{}, slices.Clone(f.hashes)
	for _, word := range words {
		for _, h := range hashesOf(word.Form) {
			before := counts[h]
			counts[h] += word.Count
			if f.slot(h).entry == absent && before < leastOccurrences && counts[h] >= leastOccurrences {
				hashes = append(hashes, h)
			}
		}
	}
	extended := NewFeatures(hashes)
	extended.occurrences = make([]int32, nn.Marks, nn.Marks+len(hashes))
	for _, h := range hashes {
		extended.occurrences = append(extended.occurrences, counts[h])
	}
	return extended
}

// Encode writes the features.
func (f *Features) Encode(w *wire.Writer) {
	w.Int(len(f.hashes))
	for _, h := range f.hashes {
		w.Bytes = binary.LittleEndian.AppendUint32(w.Bytes, h)
	}
}

// DecodeFeatures reads what Encode wrote.
func DecodeFeatures(r *wire.Reader) *Features {
	raw := r.Raw(4 * r.Count())
	hashes := make([]uint32, len(raw)/4)
	for i := range hashes {
		hashes[i] = binary.LittleEndian.Uint32(raw[4*i:])
	}
	return NewFeatures(hashes)
}
