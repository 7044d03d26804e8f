package subword

import (
	"encoding/binary"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

const (
	// spaceSign stands for the space before a run.
	spaceSign = '▁'
	// A character that is no piece scores this much less than the rarest piece.
	unknownPenalty = 10
)

// unigram is SentencePiece's model, which XLM-R has. It cuts text into runs at spaces,
// and a run into the pieces whose log-probabilities have the highest sum.
type unigram struct {
	vocabulary *vocabulary
	characters characterMap
	// scores has four bytes for each piece.
	scores       []byte
	unknownScore float64
}

// path is the best way to cut a run up to some byte. Its last piece is id, which begins at start.
type path struct {
	score float64
	start int
	id    int32
}

func writeUnigram(w *wire.Writer, scores []float32, characters []byte) {
	w.Floats(scores)
	w.Int(len(characters))
	w.Bytes = append(w.Bytes, characters...)
}

func readUnigram(r *wire.Reader, v *vocabulary) *unigram {
	m := &unigram{vocabulary: v, scores: r.Raw(4 * v.size())}
	lowest, scores := float32(math.MaxFloat32), wire.NewReader(m.scores)
	for scores.Left() > 0 {
		lowest = min(lowest, scores.Float())
	}
	m.unknownScore = float64(lowest) - unknownPenalty
	var ok bool
	if m.characters, ok = newCharacterMap(r.Raw(r.Count())); !ok || scores.Err() != nil {
		r.Fail("its scores or its character map cannot be read")
	}
	return m
}

func (m *unigram) score(id int32) float64 {
	return float64(math.Float32frombits(binary.LittleEndian.Uint32(m.scores[4*id:])))
}

func (m *unigram) cut(s *sentence, word spelling) {
	s.text, s.run = m.characters.apply(s.text[:0], word.text), s.run[:0]
	for _, r := range string(s.text) {
		space := unicode.IsSpace(r)
		if space || r == spaceSign {
			m.cutRun(s)
			s.midWord = false
		}
		if space {
			continue
		}
		if !s.midWord && r != spaceSign {
			s.run = utf8.AppendRune(s.run, spaceSign)
		}
		s.run, s.midWord = utf8.AppendRune(s.run, r), true
	}
	m.cutRun(s)
}

// cutRun empties s.run into pieces, by Viterbi search. Of two paths that tie, the one with the longer last piece wins.
func (m *unigram) cutRun(s *sentence) {
	run, unknown := s.run, m.vocabulary.unknown
	s.paths = append(s.paths[:0], path{})
	for range run {
		s.paths = append(s.paths, path{score: math.Inf(-1)})
	}
	extend := func(start, end int, id int32, score float64) {
		if score += s.paths[start].score; score > s.paths[end].score {
			s.paths[end] = path{score, start, id}
		}
	}
	for start := 0; start < len(run); {
		_, size := utf8.DecodeRune(run[start:])
		extend(start, start+size, unknown, m.unknownScore)
		for end := start + size; end <= min(len(run), start+m.vocabulary.longest); end++ {
			if end < len(run) && !utf8.RuneStart(run[end]) {
				continue
			}
			if id := m.vocabulary.find(run[start:end]); id != absent {
				extend(start, end, id, m.score(id))
			}
		}
		start += size
	}
	first := len(s.ids)
	for end := len(run); end > 0; end = s.paths[end].start {
		// Unknown characters in a row are one piece.
		if id := s.paths[end].id; id != unknown || len(s.ids) == first || s.ids[len(s.ids)-1] != unknown {
			s.ids = append(s.ids, id)
		}
	}
	slices.Reverse(s.ids[first:])
	s.run = run[:0]
}
