package engine

import "github.com/treeline-nlp/treeline/parserkit/internal/wire"

// EncodeSettings writes the setting of each effort.
func (m *Model) EncodeSettings(w *wire.Writer) {
	for _, s := range m.Settings {
		w.Int(s.FirstSpans)
		w.Int(s.EndSpans)
		w.Int(s.Grammars)
		for _, values := range s.numbers() {
			w.Floats(values)
		}
	}
}

func (s *Setting) numbers() [][]float32 {
	return [][]float32{s.Thresholds, s.Weights[:], s.Phrases[:], s.Tags[:]}
}

// DecodeSettings replaces the model's settings. They are only usable if r has no error.
func (m *Model) DecodeSettings(r *wire.Reader) {
	for effort := range m.Settings {
		s := Setting{FirstSpans: r.Below(len(m.Spans) + 1), EndSpans: r.Below(len(m.Spans) + 1), Grammars: r.Below(len(m.Stored) + 1)}
		if s.EndSpans <= s.FirstSpans && (len(m.Spans) > 0 || s.Grammars == 0) {
			r.Fail("an effort has nothing to search with")
			return
		}
		s.Thresholds = make([]float32, m.Stages(s.Grammars))
		for _, values := range s.numbers() {
			copy(values, r.Floats(len(values)))
		}
		for _, threshold := range s.Thresholds {
			if threshold < 1e-9 || threshold > 1 {
				r.Fail("a pruning threshold is out of range")
			}
		}
		m.Settings[effort] = s
	}
}
