package selector

import (
	"encoding/json"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

// ReasonHeader is the header that says why a tree is on the review topic.
const ReasonHeader = "treeline-review-reason"

// Reason is why a sentence was selected. It is empty for one that was not.
type Reason string

// The reasons.
const (
	Doubtful Reason = "doubtful"
	Random   Reason = "random"
)

// Record returns a tree's record for the review topic.
func Record(topic string, format schemas.Format, t *schemas.Tree, reason Reason) (producer.Record, error) {
	value, err := schemas.Marshal(format, t)
	return producer.Record{Topic: topic, Key: key(t), Value: value, Headers: []kafka.Header{
		{Key: schemas.ContentTypeHeader, Value: []byte(format.ContentType())},
		{Key: ReasonHeader, Value: []byte(reason)},
	}}, err
}

// key returns the JSON array [id, sentence_index], whose two types need any.
func key(t *schemas.Tree) []byte {
	b, _ := json.Marshal([]any{t.GetId(), t.GetSentenceIndex()}) // A string and a number cannot fail.
	return b
}
