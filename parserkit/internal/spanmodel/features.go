package spanmodel

import (
	"cmp"
	"math/bits"

	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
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

type features [featureCount]uint32

// Every sentence is read between two marks, whose embeddings are the first two.
const (
	startMark = iota
	endMark
	markCount
)

func featuresOf(form string) features {
	var shape [8]byte
	var buffer [32]byte
	lower := string(wordform.AppendLower(buffer[:0], form))
	f := features{wordFeature: hash(wordFeature, lower), shapeFeature: hash(shapeFeature, wordform.AppendShape(shape[:0], form))}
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

// featureIndex numbers the features that have an embedding. The keys are hashes already,
// so an open table finds them in a third of the time of a map, and is built as much sooner.
type featureIndex struct {
	hashes []uint32
	// slots has a power of two of them, at most half in use. Row zero marks a free one.
	slots []featureSlot
}

type featureSlot struct {
	hash uint32
	row  int32
}

func newFeatureIndex(hashes []uint32) featureIndex {
	x := featureIndex{hashes, make([]featureSlot, 2<<bits.Len(uint(len(hashes))))}
	for i, h := range hashes {
		*x.slot(h) = featureSlot{h, int32(markCount + i)}
	}
	return x
}

// slot returns the feature's slot, or the free one that it would take.
func (x featureIndex) slot(h uint32) *featureSlot {
	for i := h ^ h>>16; ; i++ {
		if s := &x.slots[i&uint32(len(x.slots)-1)]; s.hash == h || s.row == 0 {
			return s
		}
	}
}

const absent = -1

// token is the embedding rows of a word's features.
type token [featureCount]int32

func (x featureIndex) token(form string) token {
	var t token
	for kind, h := range featuresOf(form) {
		t[kind] = cmp.Or(x.slot(h).row, absent)
	}
	return t
}
