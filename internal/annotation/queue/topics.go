package queue

import (
	"errors"
	"log/slog"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/schemas"
)

func (q *Queue) readSentence(record consumer.Record) error {
	s, err := decodeSentence(record)
	if err != nil {
		slog.Warn("passing over a record that is not a tree to review",
			"topic", record.Topic, "partition", record.Partition, "offset", record.Offset, "cause", err)
		return nil
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.state.add(s)
	return nil
}

func decodeSentence(record consumer.Record) (*Sentence, error) {
	var t schemas.Tree
	if record.Err != nil {
		return nil, record.Err
	}
	if err := schemas.Unmarshal(record.Value, record.Header(schemas.ContentTypeHeader), &t); err != nil {
		return nil, err
	}
	s := &Sentence{
		Random:     selector.Reason(record.Header(selector.ReasonHeader)) == selector.Random,
		usefulness: selector.Usefulness(t.GetConfidence()), grammar: t.GetGrammar(), streamed: t.GetTree(), typed: t.GetText(),
	}
	for _, token := range t.GetTokens() {
		s.Words = append(s.Words, token.GetText())
	}
	if len(s.Words) == 0 || len(s.Words) > parserkit.DefaultMaxWords || t.GetSentenceIndex() < 0 {
		return nil, errors.New("it has no tokens, too many for a correction, or a negative sentence_index")
	}
	s.ID, s.Index, s.Text, s.words = t.GetId(), t.GetSentenceIndex(), corrections.TextHash(s.Words), corrections.WordsHash(s.Words)
	if s.ID == "" {
		s.SentenceID = s.words.SentenceID()
	}
	if len(t.GetMetadata().GetFields()) > 0 {
		s.metadata = t.GetMetadata()
	}
	return s, parserkit.Sentence{Words: s.Words}.Validate()
}

func (q *Queue) addCorrection(e corrections.Entry) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.state.corrections.Add(e)
}
