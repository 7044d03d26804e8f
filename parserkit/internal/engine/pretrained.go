package engine

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// Encoder is a pretrained encoder as a part. It is no expert itself, but span models that come after it read its vectors.
// It comes first, so that it lies at the same place in a file and in all that are adapted from it.
type Encoder struct{ *encoder.Pretrained }

// The kinds of an Encoder, and of a SpanModel that reads one.
const (
	EncoderKind             = "encoder"
	PretrainedSpanModelKind = "pretrained span model"
)

func init() {
	Kinds[EncoderKind] = func(r *wire.Reader, _ *Model) Part { return Encoder{encoder.DecodePretrained(r)} }
	Kinds[PretrainedSpanModelKind] = func(r *wire.Reader, m *Model) Part {
		if m.Encoder() == nil {
			r.Fail("there is no encoder before it")
		}
		return SpanModel{spanmodel.Decode(r, m.Scheme, m.Encoder())}
	}
}

// Kind returns EncoderKind.
func (Encoder) Kind() string { return EncoderKind }

// Encoder returns the model's pretrained encoder, or nil.
func (m *Model) Encoder() *encoder.Pretrained {
	e, _ := First[Encoder](m)
	return e.Pretrained
}

// SpanModels returns the names of the span models that do not read the encoder, and of those that do.
func (m *Model) SpanModels() (small, pretrained []string) {
	models, names := PartsOf[SpanModel](m)
	for i, name := range names {
		if models[i].Pretrained == nil {
			small = append(small, name)
		} else {
			pretrained = append(pretrained, name)
		}
	}
	return small, pretrained
}
