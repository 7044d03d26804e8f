package spanmodel

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/head"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// BatchWords is about the most words that a Scorer should take at once. More would gain no speed.
const BatchWords = 640

// Scorer runs models on one goroutine, and takes the mean of their scores.
type Scorer struct {
	workspace nn.Workspace
	built     map[*Model]*network
	networks  []*network
	queries   []head.Query
	scores    kernel.Matrix
}

// Read takes the forms of some sentences, longest first. The other methods refer to them by index.
// The models must share a scheme.
func (s *Scorer) Read(models []*Model, sentences [][]string) {
	s.ReadChanged(models, sentences, sentences)
}

// ReadChanged is Read for sentences in which some words stand in for the original ones. A pretrained encoder
// does not read them again: such a word goes without its vector.
func (s *Scorer) ReadChanged(models []*Model, sentences, original [][]string) {
	if s.networks = s.networks[:0]; s.built == nil {
		s.built = map[*Model]*network{}
	}
	for _, m := range models {
		if s.built[m] == nil {
			s.built[m] = m.build(&s.workspace, nil)
		}
		s.built[m].forward(sentences, original)
		s.networks = append(s.networks, s.built[m])
	}
}

func (s *Scorer) share() float32 { return 1 / float32(len(s.networks)) }

// Tags writes a word's distribution over Scheme.Tags.
func (s *Scorer) Tags(dst []float32, sentence, word int) {
	clear(dst)
	for _, n := range s.networks {
		kernel.AddScaled(dst, n.tags.Scores(sentence, word), s.share())
	}
	kernel.Softmax(dst)
}

// ScoreSpans resets the bracketing to a sentence's scores.
func (s *Scorer) ScoreSpans(sentence int, b *head.Bracketing) {
	b.Reset(len(s.networks[0].batch.Sentences[sentence]))
	for _, n := range s.networks {
		n.spans.AddScores(b, sentence, s.share())
	}
}

// Chains returns a row for each span, with its distribution over Scheme.Chains should it be in the tree.
// The spans' own chains are ignored. The result lasts until the next call.
func (s *Scorer) Chains(sentence int, spans []xbar.Span) kernel.Matrix {
	s.queries = s.queries[:0]
	for _, span := range spans {
		s.queries = append(s.queries, head.Query{Sentence: sentence, Start: int(span.Start), End: int(span.End)})
	}
	return s.classify(s.networks, func(n *network) *head.Labels { return n.chains })
}

// Function returns the likeliest index into Scheme.Functions for a phrase, and its probability, by the first model alone.
func (s *Scorer) Function(sentence, start, end int, symbol xbar.Symbol) (int, float32) {
	s.queries = append(s.queries[:0], head.Query{Sentence: sentence, Start: start, End: end, Given: int(symbol)})
	scores := s.classify(s.networks[:1], func(n *network) *head.Labels { return n.functions }).Row(0)
	highest := kernel.Max(scores)
	return max(0, slices.Index(scores, highest)), highest
}

func (s *Scorer) classify(networks []*network, labels func(*network) *head.Labels) kernel.Matrix {
	classes := labels(networks[0]).Layer.Outputs()
	s.scores.Reset(len(s.queries), kernel.PadPanel(classes))
	for _, n := range networks {
		labels(n).AddScores(s.scores, s.queries)
	}
	kernel.Scale(s.scores.Data, 1/float32(len(networks)))
	for i := range s.queries {
		// Softmax is quicker on whole vectors, so the padding is made to count for nothing.
		row := s.scores.Row(i)
		for pad := classes; pad < len(row); pad++ {
			row[pad] = head.Closed
		}
		kernel.Softmax(row)
	}
	return s.scores.ColRange(0, classes)
}
