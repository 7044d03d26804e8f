package subword

import (
	"bytes"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// bytePair is RoBERTa's model. It cuts text into runs of letters, of digits and of other signs, each with the
// space before it. A run starts as a piece for each byte, and neighbours are merged in the order of a list.
type bytePair struct {
	// spaceFirst puts a space before the first word too.
	spaceFirst bool
	byteIDs    [256]int32
	merges     map[[2]int32]merge
}

type merge struct{ rank, id int32 }

// writeBytePair takes each merge as the ids of its two parts and of their result.
func writeBytePair(w *wire.Writer, spaceFirst bool, merges [][3]int) {
	w.Bool(spaceFirst)
	w.Int(len(merges))
	for _, ids := range merges {
		for _, id := range ids {
			w.Int(id)
		}
	}
}

func readBytePair(r *wire.Reader, v *vocabulary) *bytePair {
	m := &bytePair{spaceFirst: r.Bool()}
	count := r.Below(r.Left()/3 + 1)
	if r.Err() != nil {
		return m
	}
	m.merges = make(map[[2]int32]merge, count)
	for rank := range int32(count) {
		pair := [2]int32{int32(r.Below(v.size())), int32(r.Below(v.size()))}
		m.merges[pair] = merge{rank, int32(r.Below(v.size()))}
	}
	for b, letter := range byteLetters() {
		m.byteIDs[b] = v.find([]byte(letter))
	}
	return m
}

// byteLetters returns how the vocabulary spells each byte: as itself if it is visible in Latin-1, and else from U+0100 on.
func byteLetters() (letters [256]string) {
	spare := rune(len(letters))
	for b := range rune(len(letters)) {
		letters[b] = string(b)
		if b == ' ' || !unicode.IsPrint(b) {
			letters[b] = string(spare)
			spare++
		}
	}
	return letters
}

func (m *bytePair) cut(s *sentence, word spelling) {
	s.text = s.text[:0]
	if word.spaced || m.spaceFirst && len(s.ids) == 0 {
		s.text = append(s.text, ' ')
	}
	s.text = append(s.text, word.text...)
	for text := s.text; len(text) > 0; {
		size := runLength(text)
		m.cutRun(s, text[:size])
		text = text[size:]
	}
}

func (m *bytePair) cutRun(s *sentence, run []byte) {
	first := len(s.ids)
	for _, b := range run {
		if id := m.byteIDs[b]; id != absent {
			s.ids = append(s.ids, id)
		}
	}
	// s.merges[i] is what would become of pieces i and i+1.
	ids := s.ids[first:]
	s.merges = s.merges[:0]
	for i := range ids {
		s.merges = append(s.merges, m.mergeAt(ids, i))
	}
	for len(ids) > 1 {
		best := 0
		for i, next := range s.merges {
			if next.rank < s.merges[best].rank {
				best = i
			}
		}
		if s.merges[best].id == absent {
			break
		}
		ids[best] = s.merges[best].id
		ids, s.merges = slices.Delete(ids, best+1, best+2), slices.Delete(s.merges, best+1, best+2)
		for i := max(best-1, 0); i <= best; i++ {
			s.merges[i] = m.mergeAt(ids, i)
		}
	}
	s.ids = s.ids[:first+len(ids)]
}

func (m *bytePair) mergeAt(ids []int32, i int) merge {
	if i+1 < len(ids) {
		if found, ok := m.merges[[2]int32{ids[i], ids[i+1]}]; ok {
			return found
		}
	}
	return merge{math.MaxInt32, absent}
}

var contractions = bytes.Fields([]byte("'s 't 're 've 'm 'll 'd"))

// runLength returns the length of the first match of GPT-2's pattern, whose look-ahead package regexp lacks:
//
//	's|'t|'re|'ve|'m|'ll|'d| ?\p{L}+| ?\p{N}+| ?[^\s\p{L}\p{N}]+|\s+(?!\S)|\s+
func runLength(text []byte) int {
	for _, ending := range contractions {
		if text[0] == '\'' && bytes.HasPrefix(text, ending) {
			return len(ending)
		}
	}
	end := 0
	if text[0] == ' ' && len(text) > 1 {
		end = 1
	}
	class, _ := classOf(text[end:])
	last := 0
	for end < len(text) {
		next, size := classOf(text[end:])
		if next != class {
			if class == spaceClass && last > 0 {
				return last
			}
			break
		}
		last, end = end, end+size
	}
	return end
}

type class int

const (
	letterClass class = iota
	numberClass
	spaceClass
	signClass
)

// classOf returns the class and the length of the first character.
func classOf(text []byte) (class, int) {
	switch r, size := utf8.DecodeRune(text); {
	case unicode.IsLetter(r):
		return letterClass, size
	case unicode.IsNumber(r):
		return numberClass, size
	case unicode.IsSpace(r):
		return spaceClass, size
	default:
		return signClass, size
	}
}
