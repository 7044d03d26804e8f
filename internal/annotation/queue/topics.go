package queue

import (
	"encoding/json"
	"errors"
	"log/slog"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const claimKind = "claim"

// claimKey is the Kafka key of a claim: the JSON array ["claim", id, sentence_index, annotator].
type claimKey struct {
	kind      string
	sentence  corrections.SentenceID
	annotator string
}

// parts is for encoding/json, which needs any to read or write an array of strings and numbers.
func (k *claimKey) parts() *[]any {
	return &[]any{&k.kind, &k.sentence.ID, &k.sentence.Index, &k.annotator}
}

func (q *Queue) readSentence(record consumer.Record) error {
	s, err := decodeSentence(record)
	if err != nil {
		slog.Warn("passing over a record that is not a tree to review",
			"topic", record.Topic, "partition", record.Partition, "offset", record.Offset, "cause", err)
		return nil
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.board.add(s)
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
		SentenceID: corrections.SentenceID{ID: t.GetId(), Index: t.GetSentenceIndex()},
		Random:     selector.Reason(record.Header(selector.ReasonHeader)) == selector.Random,
		usefulness: selector.Usefulness(t.GetConfidence()), grammar: t.GetGrammar(),
	}
	if s.Random {
		s.streamed = t.GetTree()
	}
	flat := &tree.Tree{}
	for _, token := range t.GetTokens() {
		s.Words, flat.Children = append(s.Words, token.GetText()), append(flat.Children, &tree.Tree{Word: token.GetText()})
	}
	if len(s.Words) == 0 || len(s.Words) > parserkit.DefaultMaxWords || s.Index < 0 {
		return nil, errors.New("it has no tokens, too many for a correction, or a negative sentence_index")
	}
	if s.wordsID = corrections.WordsID(flat); s.ID == "" {
		s.SentenceID = corrections.SentenceID{ID: s.wordsID}
	}
	return s, parserkit.Sentence{Words: s.Words}.Validate()
}

// readCorrection leaves malformed records to the sidecar, which sends them to dead letters.
func (q *Queue) readCorrection(record consumer.Record) error {
	if entry, err := corrections.Read(record, schemas.Decoder{}); err == nil {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.board.vote(entry)
	}
	return nil
}

func (q *Queue) readControl(record consumer.Record) error {
	var key claimKey
	if isClaim := json.Unmarshal(record.Key, key.parts()) == nil && key.kind == claimKind; !isClaim {
		return nil
	}
	var control schemas.Control
	present := len(record.Value) > 0 && schemas.Unmarshal(record.Value, record.Header(schemas.ContentTypeHeader), &control) == nil
	c := control.GetClaim()
	q.mu.Lock()
	defer q.mu.Unlock()
	put(q.board.claims, key.sentence, key.annotator, claim{c.GetExpires().AsTime(), c.GetSkipped(), record.Offset}, present)
	return nil
}

// claimRecord returns a claim's record, or the tombstone that gives it up. All are in one partition, whose order settles races.
func claimRecord(topic string, c *schemas.Claim, giveUp bool) (producer.Record, error) {
	key := claimKey{claimKind, corrections.SentenceID{ID: c.GetId(), Index: c.GetSentenceIndex()}, c.GetAnnotator()}
	encoded, err := json.Marshal(key.parts())
	record := producer.Record{Topic: topic, Key: encoded, Pinned: true}
	if err == nil && !giveUp {
		record.Headers = []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}}
		record.Value, err = schemas.Marshal(schemas.JSON, &schemas.Control{Kind: &schemas.Control_Claim{Claim: c}})
	}
	return record, err
}
