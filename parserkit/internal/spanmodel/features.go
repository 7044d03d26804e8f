package spanmodel

import "github.com/treeline-nlp/treeline/parserkit/internal/wordform"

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

// featureIndex numbers the features that have an embedding.
type featureIndex struct {
	hashes []uint32
	rows   map[uint32]int32
}

func newFeatureIndex(hashes []uint32) featureIndex {
	index := featureIndex{hashes, make(map[uint32]int32, len(hashes))}
	for i, h := range hashes {
		index.rows[h] = int32(markCount + i)
	}
	return index
}

const absent = -1

// token is the embedding rows of a word's features.
type token [featureCount]int32

func (x featureIndex) token(form string) token {
	var t token
	for kind, h := range featuresOf(form) {
		if row, ok := x.rows[h]; ok {
			t[kind] = row
		} else {
			t[kind] = absent
		}
	}
	return t
}
