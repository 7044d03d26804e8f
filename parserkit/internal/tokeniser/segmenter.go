package tokeniser

import (
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

const (
	segmenterBits = 20
	segmenterRows = 1 << segmenterBits
	// segmenterUnit is a weight of one.
	segmenterUnit = 24
)

// A character's place in its word. The last two end the word.
const (
	begins = iota
	continues
	ends
	alone
	places
)

// segmenter is a conditional random field that gives each character its place in a word.
type segmenter struct {
	weights [segmenterRows][places]int8
	words   wordSet
}

// isSegmenters reports whether the cut after a character is the segmenter's to decide, and not the corrector's.
func isSegmenters(p *passage.Passage, t *text, i int) bool {
	return !p.Fixed[i] && p.Cuts[i] <= passage.Token && p.Cuts[i+1] != passage.Space && t.kinds[i+1+margin] != combining &&
		(passage.IsUnspaced(p.Text[i]) || passage.IsUnspaced(p.Text[i+1]))
}

// segment finds the best path. Each character has a cut before it or none, and one after it or none, so there are two states.
func (s *segmenter) segment(p *passage.Passage, t *text, l *lattice) {
	const never = math.MinInt32 / 2
	l.load(t, len(p.Cuts), s.words.has)
	l.best = resized(l.best, len(p.Cuts))
	s.score(l, len(p.Cuts))
	open, closed := int32(never), int32(0)
	for i := range p.Cuts {
		w := &l.scores[i]
		b, c, e, a := w[begins]+closed, w[continues]+open, w[ends]+open, w[alone]+closed
		l.best[i] = step{free: isSegmenters(p, t, i), openFromClosed: b > c, closedFromClosed: a > e}
		switch open, closed = max(b, c), max(e, a); {
		case l.best[i].free:
			open, closed = open-max(open, closed), closed-max(open, closed)
		case p.Cuts[i] == passage.None:
			open, closed = 0, never
		default:
			open, closed = never, 0
		}
	}
	for i, cut := len(p.Cuts)-1, true; i >= 0; i-- {
		if l.best[i].free {
			if p.Cuts[i] = passage.None; cut {
				p.Cuts[i] = passage.Token
			}
		}
		cut = cut && l.best[i].closedFromClosed || !cut && l.best[i].openFromClosed
	}
}

// score waits for memory, most of its time. So it first asks for all the rows, in a loop where no load waits for another.
func (s *segmenter) score(l *lattice, size int) {
	var touched int8
	for i := range l.grams[margin-3 : margin+size+2] {
		g := &l.grams[margin-3+i]
		for n := range 3 {
			touched ^= s.weights[g.chars[n]%segmenterRows][0] ^ s.weights[g.outlines[n]%segmenterRows][0]
		}
	}
	l.touched, l.scores = touched, resized(l.scores, size)
	for i := range l.scores {
		// The four weights are added at once, in 16 bits each. Making them positive adds the same to every place.
		var sums uint64
		for _, row := range l.features(i) {
			w := &s.weights[row%segmenterRows]
			packed := uint64(uint32(uint8(w[0]))|uint32(uint8(w[1]))<<8|uint32(uint8(w[2]))<<16|uint32(uint8(w[3]))<<24) ^ 0x80808080
			sums += (packed | packed<<24) & 0x00ff00ff00ff00ff
		}
		l.scores[i] = [places]int32{int32(uint16(sums)), int32(uint16(sums >> 32)), int32(uint16(sums >> 16)), int32(sums >> 48)}
	}
}

// step says whether the best way to each state after a character has a cut before it.
type step struct{ free, openFromClosed, closedFromClosed bool }

func (s *segmenter) encode(w *wire.Writer) {
	writeAscending(w, s.words.hashes)
	rows := nonZero(s.weights[:])
	writeAscending(w, rows)
	for _, row := range rows {
		for _, weight := range s.weights[row] {
			w.Bytes = append(w.Bytes, byte(weight))
		}
	}
}

func decodeSegmenter(r *wire.Reader) *segmenter {
	s := &segmenter{words: newWordSet(readAscending(r, 1<<wordHashBits))}
	for _, row := range readAscending(r, segmenterRows) {
		for place := range places {
			s.weights[row][place] = readWeight(r)
		}
	}
	return s
}
