package subword

import (
	"bytes"
	"hash/maphash"
	"math/bits"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

const (
	absent = -1
	// maxPieces is many times the size of any published vocabulary.
	maxPieces = 1 << 22
)

// vocabulary finds pieces in a text that stays where it was read. For 250,000 pieces,
// its open table takes 3 MB, which is a fraction of what a map would.
type vocabulary struct {
	text []byte
	// Piece i is text[starts[i]:starts[i+1]].
	starts []uint32
	// slots holds ids plus one. It has a power of two of them, at most half in use.
	slots   []int32
	seed    maphash.Seed
	longest int
	unknown int32
}

// writeVocabulary writes the pieces in the order of their ids. No text will match the special ones.
func writeVocabulary(w *wire.Writer, pieces []string, special map[int]bool, unknown int) {
	w.Int(len(pieces))
	for id, piece := range pieces {
		entry := len(piece) << 1
		if special[id] {
			entry++
		}
		w.Int(entry)
	}
	for _, piece := range pieces {
		w.Bytes = append(w.Bytes, piece...)
	}
	w.Int(unknown)
}

func readVocabulary(r *wire.Reader) *vocabulary {
	size := r.Below(min(r.Left(), maxPieces))
	v := &vocabulary{starts: make([]uint32, size+1), slots: make([]int32, 2<<bits.Len(uint(size))), seed: maphash.MakeSeed()}
	special := make([]bool, size)
	for id := range size {
		entry := r.Below(2 * (min(r.Left(), 1<<28) - int(v.starts[id])))
		v.starts[id+1], special[id] = v.starts[id]+uint32(entry>>1), entry&1 == 1
	}
	v.text, v.unknown = r.Raw(int(v.starts[size])), int32(r.Below(size))
	if r.Err() != nil {
		return v
	}
	for id := range int32(size) {
		if piece := v.piece(id); !special[id] {
			*v.slot(piece), v.longest = id+1, max(v.longest, len(piece))
		}
	}
	return v
}

func (v *vocabulary) size() int { return len(v.starts) - 1 }

func (v *vocabulary) piece(id int32) []byte { return v.text[v.starts[id]:v.starts[id+1]] }

// slot returns the piece's slot, or the free one that it would take.
func (v *vocabulary) slot(piece []byte) *int32 {
	for i := maphash.Bytes(v.seed, piece); ; i++ {
		if s := &v.slots[i&uint64(len(v.slots)-1)]; *s == 0 || bytes.Equal(v.piece(*s-1), piece) {
			return s
		}
	}
}

// find returns the piece's id, or absent.
func (v *vocabulary) find(piece []byte) int32 { return *v.slot(piece) - 1 }
