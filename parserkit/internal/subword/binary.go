package subword

import (
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// The binary form is a kind, the vocabulary, the two marks, and what that kind of model needs.
// Grammar files store these numbers.
const (
	wordPieceKind = iota
	bytePairKind
	unigramKind
	kindCount
)

// Bytes returns the form that Unmarshal reads. The caller must not change it.
func (t *Tokeniser) Bytes() []byte { return t.data }

// Unmarshal opens what Bytes gave. It uses the data in place, so that must not change while the tokeniser is in use.
func Unmarshal(data []byte) (*Tokeniser, error) {
	r := wire.NewReader(data)
	kind := r.Below(kindCount)
	v := readVocabulary(r)
	t := &Tokeniser{data: data, vocabulary: v, start: int32(r.Below(v.size())), end: int32(r.Below(v.size()))}
	switch kind {
	case wordPieceKind:
		t.model = readWordPiece(r, v)
	case bytePairKind:
		t.model = readBytePair(r, v)
	case unigramKind:
		t.model = readUnigram(r, v)
	}
	if r.Left() > 0 {
		r.Fail("there are bytes after its end")
	}
	if err := r.Err(); err != nil {
		return nil, fmt.Errorf("the tokeniser is damaged: %w", err)
	}
	return t, nil
}
