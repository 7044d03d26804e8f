package subword

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// wordPiece is BERT's model. It cuts text into runs at spaces and around punctuation,
// and takes the longest piece that fits from the front of a run until none of it is left.
type wordPiece struct {
	vocabulary *vocabulary

	clean, splitHan, stripAccents, lower bool
	// prefix starts each piece of a run but the first.
	prefix string
	// A run of more characters than longestRun is unknown.
	longestRun int
}

func (m *wordPiece) write(w *wire.Writer) {
	for _, flag := range []bool{m.clean, m.splitHan, m.stripAccents, m.lower} {
		w.Bool(flag)
	}
	w.Text(m.prefix)
	w.Int(min(m.longestRun, maxWordBytes))
}

func readWordPiece(r *wire.Reader, v *vocabulary) *wordPiece {
	return &wordPiece{v, r.Bool(), r.Bool(), r.Bool(), r.Bool(), r.Text(), r.Below(maxWordBytes + 1)}
}

func (m *wordPiece) cut(s *sentence, word spelling) {
	text, start := m.normalise(s, word.text), 0
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if space := unicode.IsSpace(r); space || isPunctuation(r) {
			m.cutRun(s, text[start:i])
			s.midWord = false
			if !space {
				m.cutRun(s, text[i:i+size])
			}
			s.midWord, start = false, i+size
		}
		i += size
	}
	m.cutRun(s, text[start:])
}

// normalise returns the word in s.text.
func (m *wordPiece) normalise(s *sentence, word string) []byte {
	s.run = s.run[:0]
	for _, r := range word {
		switch {
		case m.clean && isControl(r):
		case m.splitHan && isHan(r):
			s.run = append(utf8.AppendRune(append(s.run, ' '), r), ' ')
		default:
			s.run = utf8.AppendRune(s.run, r)
		}
	}
	text := s.run
	if m.stripAccents {
		text = norm.NFD.Bytes(text)
	}
	s.text = s.text[:0]
	for _, r := range string(text) {
		switch {
		case m.stripAccents && r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r):
		case m.lower && r == 'İ':
			// This is the one letter whose lower case is two characters.
			s.text = append(s.text, "i\u0307"...)
		case m.lower:
			s.text = utf8.AppendRune(s.text, unicode.ToLower(r))
		default:
			s.text = utf8.AppendRune(s.text, r)
		}
	}
	return s.text
}

// cutRun gives the unknown piece for the whole run if any part of it fits no piece.
func (m *wordPiece) cutRun(s *sentence, run []byte) {
	before, tooLong := len(s.ids), utf8.RuneCount(run) > m.longestRun
	for len(run) > 0 {
		id, size := m.longestPiece(s, run)
		s.midWord = true
		if id == absent || tooLong {
			s.ids = append(s.ids[:before], m.vocabulary.unknown)
			return
		}
		s.ids, run = append(s.ids, id), run[size:]
	}
}

func (m *wordPiece) longestPiece(s *sentence, run []byte) (id int32, size int) {
	s.run = s.run[:0]
	if s.midWord {
		s.run = append(s.run, m.prefix...)
	}
	prefix := len(s.run)
	size = min(len(run), m.vocabulary.longest)
	s.run = append(s.run, run[:size]...)
	for ; size > 0; size-- {
		if size == len(run) || utf8.RuneStart(run[size]) {
			if id := m.vocabulary.find(s.run[:prefix+size]); id != absent {
				return id, size
			}
		}
	}
	return absent, 0
}

func isControl(r rune) bool {
	if r < utf8.RuneSelf {
		return unicode.IsControl(r) && r != '\t' && r != '\n' && r != '\r'
	}
	return r == utf8.RuneError || unicode.In(r, unicode.Cc, unicode.Cf, unicode.Co)
}

// isPunctuation takes in the symbols of ASCII too.
func isPunctuation(r rune) bool {
	return unicode.IsPunct(r) || r < utf8.RuneSelf && unicode.IsSymbol(r)
}

// isHan has the blocks that the tokenizers library has, which are not all of the script.
func isHan(r rune) bool {
	return 0x3400 <= r && r <= 0x4DBF || 0x4E00 <= r && r <= 0x9FFF || 0xF900 <= r && r <= 0xFAFF ||
		0x20000 <= r && r <= 0x2A6DF || 0x2A700 <= r && r <= 0x2B81F || 0x2B920 <= r && r <= 0x2CEAF || 0x2F800 <= r && r <= 0x2FA1F
}
