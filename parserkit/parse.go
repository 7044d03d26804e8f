package parserkit

import (
	"cmp"
	"context"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

// Parse parses one sentence. Every sentence gets a tree: the only errors are the context's,
// and those of Sentence.Validate and Options.Validate.
func (g *Grammar) Parse(ctx context.Context, s Sentence, opts Options) (Result, error) {
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	results, err := g.parse(ctx, []Sentence{s}, opts)
	if err != nil {
		return Result{}, err
	}
	return results[0], nil
}

// ParseBatch parses sentences on the calling goroutine. The results are those of Parse,
// but a few dozen sentences together take less time. If a sentence is not valid, the error is a *SentenceError.
func (g *Grammar) ParseBatch(ctx context.Context, sentences []Sentence, opts Options) ([]Result, error) {
	for i, s := range sentences {
		if err := s.Validate(); err != nil {
			return nil, &SentenceError{Index: i, Err: err}
		}
	}
	return g.parse(ctx, sentences, opts)
}

func (g *Grammar) parse(ctx context.Context, sentences []Sentence, opts Options) ([]Result, error) {
	if err := cmp.Or(opts.Validate(), ctx.Err()); err != nil {
		return nil, err
	}
	model := g.file.Model
	parser, maxWords := g.parsers.take(model), model.MaxWords(&model.Settings[efforts[opts.Effort]])
	opts.MaxWords = min(cmp.Or(opts.MaxWords, DefaultMaxWords), maxWords)
	s := search{g, parser, opts}
	results, err := s.whole(ctx, sentences)
	for i := 0; i < len(results) && err == nil; i++ {
		if results[i].Tree == nil && len(sentences[i].Words) > 0 {
			results[i], err = s.inPieces(ctx, sentences[i])
		}
	}
	g.parsers.give(parser, maxWords)
	return results, err
}

// search is one call's use of a parser.
type search struct {
	grammar *Grammar
	parser  *engine.Parser
	Options
}

// whole parses the sentences that it can in one piece, and leaves the zero Result for the others.
func (s search) whole(ctx context.Context, sentences []Sentence) ([]Result, error) {
	model, results := s.grammar.file.Model, make([]Result, len(sentences))
	setting, forms := &model.Settings[efforts[s.Effort]], make([][]string, len(sentences))
	for i, sentence := range sentences {
		if len(sentence.Words) <= s.MaxWords {
			forms[i] = model.Scheme.AppendForms(make([]string, 0, len(sentence.Words)), sentence.Words)
		}
	}
	limits := func(place int) engine.Limits {
		l := engine.Limits{Pins: sentences[place].pins(model.Scheme)}
		if ctx.Err() != nil {
			l.Deadline = time.Unix(1, 0)
		} else if s.Timeout > 0 {
			l.Deadline = time.Now().Add(s.Timeout)
		}
		return l
	}
	for _, batch := range engine.Batches(forms) {
		s.parser.Each(batch, setting, limits, func(place int, deadline time.Time) { results[place] = s.answer(sentences[place], deadline) })
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return results, nil
}
