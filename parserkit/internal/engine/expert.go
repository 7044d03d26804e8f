package engine

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/chart"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// Expert gives its opinion of a forest.
//
// A Parser makes one from an ExpertPart when an effort first lists it, and keeps it for its goroutine. It asks once in each
// search, after the experts before it have pruned the forest. An expert may keep its buffers, but nothing of the sentence.
type Expert interface {
	// Posteriors writes, for each edge of the sentence's forest, the probability that the tree has it.
	Posteriors(dst []float32, s *Sentence)
}

// Sentence is what an expert sees.
type Sentence struct {
	Forms  []string
	Forest *chart.Forest

	grammarState
}

// Part is something that a model has learned. It never changes, so goroutines share it.
// Adaptation carries over the kinds that it cannot train, so a part must allow for a scheme that has grown.
type Part interface {
	Kind() string
	// String describes the part in a line.
	String() string
	Encode(w *wire.Writer)
}

// ExpertPart is a part that an effort can list.
type ExpertPart interface {
	Part
	NewExpert(m *Model) Expert
}

// Kinds has, for each kind of part, the function that reads what Encode wrote. A kind adds itself in an init function.
// It gets a model with just the scheme and the parts before it. It reports bad data through r, and may point into r's data.
var Kinds = map[string]func(r *wire.Reader, m *Model) Part{}
