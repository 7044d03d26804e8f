package review

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/treeline-nlp/treeline/internal/annotation/draft"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/plugin"
	"github.com/treeline-nlp/treeline/schemas"
)

// These keep one request from holding the parser for long. More than this belongs on the sentences topic.
const (
	mostSentences = 500
	mostTokens    = 20_000
)

type parsed struct {
	// Sentences has a tree record for each.
	Sentences []json.RawMessage `json:"sentences"`
}

// parse takes what the sentences topic takes.
func (s *server) parse(ctx context.Context, r request) (parsed, error) {
	form, contentType := input.Form(r.URL.Query().Get("input")).OfRecord(r.contentType())
	in, err := schemas.Decoder{MaxSize: largestBody}.Input(r.body, contentType)
	if err != nil {
		return parsed{}, invalid(err)
	}
	placed, sentences, err := s.split(in, form)
	if err != nil {
		return parsed{}, err
	}
	batch, err := s.parseAll(ctx, sentences, in.GetOptions().Over(s.options()))
	if err != nil {
		return parsed{}, err
	}
	answer := parsed{Sentences: make([]json.RawMessage, len(placed))}
	for i, sentence := range placed {
		t := schemas.NewTree(sentence, batch.Results[i])
		t.Id, t.SentenceIndex, t.SentenceCount = in.GetId(), int32(i), int32(len(placed))
		t.Grammar, t.Metadata = batch.Grammar, in.GetMetadata()
		if answer.Sentences[i], err = schemas.Marshal(schemas.JSON, t); err != nil {
			return parsed{}, err
		}
	}
	return answer, nil
}

func (s *server) split(in *schemas.Input, form input.Form) ([]token.Sentence, []parserkit.Sentence, error) {
	if err := form.Validate(); err != nil {
		return nil, nil, invalid(err)
	}
	info := s.host.Info()
	if len(in.GetTokens()) == 0 && form.Mode() != token.Tokens && info.NeedsTokens && info.Tokeniser == nil {
		return nil, nil, refusal(http.StatusBadRequest,
			`the grammar's language is written without spaces, so text cannot be split: send "tokens", or use ?input=tokens`)
	}
	placed, sentences, err := form.Split(in, info.Tokeniser)
	if err != nil {
		return nil, nil, invalid(err)
	}
	tokens := 0
	for _, sentence := range sentences {
		tokens += len(sentence.Words)
	}
	if len(sentences) > mostSentences || tokens > mostTokens {
		return nil, nil, refusal(http.StatusRequestEntityTooLarge,
			"the text has %d sentences and %d tokens: the limits are %d and %d", len(sentences), tokens, mostSentences, mostTokens)
	}
	return placed, sentences, nil
}

// options leave time for a fallback, so that a slow sentence still gets a tree.
func (s *server) options() parserkit.Options { return parserkit.Options{Timeout: s.Timeout / 3} }

func (s *server) parseAll(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) (plugin.Batch, error) {
	batch, err := s.host.Parse(ctx, sentences, opts)
	if err != nil {
		return batch, fmt.Errorf("the parser did not answer: %w", err)
	}
	for i, err := range batch.Errors {
		if err != nil {
			return batch, refusal(http.StatusUnprocessableEntity, "sentence %d cannot be parsed: %v", i+1, err)
		}
	}
	return batch, nil
}

func (s *server) parser(ctx context.Context) draft.Parser {
	return func(sentence parserkit.Sentence, opts parserkit.Options) (draft.Draft, error) {
		opts.Timeout = s.options().Timeout
		batch, err := s.parseAll(ctx, []parserkit.Sentence{sentence}, opts)
		if err != nil {
			return draft.Draft{}, err
		}
		return draft.FromResult(batch.Results[0], batch.Grammar), nil
	}
}

// usefulness gives a sentence that cannot be parsed the least, so that it does not block the queue.
func (s *server) usefulness(ctx context.Context, words [][]string) ([]float64, error) {
	sentences, scores := make([]parserkit.Sentence, len(words)), make([]float64, len(words))
	for i := range words {
		sentences[i].Words = words[i]
	}
	batch, err := s.host.Parse(ctx, sentences, s.options())
	if err != nil {
		return nil, fmt.Errorf("the parser did not answer: %w", err)
	}
	for i, result := range batch.Results {
		if result.Tree != nil {
			scores[i] = selector.Usefulness(result.Confidence)
		}
	}
	return scores, nil
}

type editRequest struct {
	Draft draft.Draft `json:"draft"`
	Edit  draft.Edit  `json:"edit"`
	// Manual makes just the edit, and leaves the parser out.
	Manual bool `json:"manual"`
}

func (s *server) edit(ctx context.Context, r request) (draft.Draft, error) {
	call, err := decode[editRequest](r)
	if err != nil {
		return draft.Draft{}, err
	}
	edited, err := call.Draft.Apply(call.Edit)
	if err != nil {
		return draft.Draft{}, invalid(err)
	}
	if call.Manual {
		return edited, nil
	}
	reparsed, err := edited.Reparse(call.Edit, s.parser(ctx))
	if isRefusal(err) {
		return edited, nil // A plugin that takes no pins still lets people edit by hand.
	}
	return reparsed, err
}
