// Package deadletter sets aside the records that cannot be used, and brings them back.
package deadletter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/segmentio/kafka-go"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

// ReasonDamaged is the reason of a letter that stands for a whole batch, which cannot be replayed.
const ReasonDamaged = "damaged-batch"

const (
	// originHeader gives a replayed record the position that it first had, so that a derived id stays the same.
	originHeader = "treeline-origin"

	maxCauseBytes = 2000
	// firstTruncation is the most that a letter keeps of a record which the broker would not take whole.
	firstTruncation = 64 << 10
)

// Origin names where a record was first written: topic/partition/offset.
func Origin(r consumer.Record) string {
	return cmp.Or(strings.ToValidUTF8(r.Header(originHeader), ""), position(r.Topic, r.Partition, r.Offset))
}

func position(topic string, partition int, offset int64) string {
	return fmt.Sprintf("%s/%d/%d", topic, partition, offset)
}

// Name returns the topic/partition/offset of a letter's record. It is the letter's Kafka key.
func Name(letter *schemas.DeadLetter) string {
	return position(letter.GetTopic(), int(letter.GetPartition()), letter.GetOffset())
}

// New returns the letter for a record. The reason is one word, and the cause is for a person to read.
func New(r consumer.Record, reason string, cause error) *schemas.DeadLetter {
	letter := &schemas.DeadLetter{
		Reason: reason, Cause: cutText(cause.Error(), maxCauseBytes), Time: timestamppb.Now(),
		Topic: r.Topic, Partition: int32(r.Partition), Offset: r.Offset, Key: r.Key, Value: r.Value,
	}
	for _, h := range r.Headers {
		letter.Headers = append(letter.Headers, &schemas.Header{Key: strings.ToValidUTF8(h.Key, "\uFFFD"), Value: h.Value})
	}
	return letter
}

// Writer writes letters, as JSON.
type Writer struct {
	Producer *producer.Producer
	Topic    string
}

// Send writes the letter as [producer.Producer.Send] does, but is never rejected: it cuts the letter until it fits.
func (w Writer) Send(ctx context.Context, letter *schemas.DeadLetter, done func(error)) {
	w.send(ctx, letter, firstTruncation, done)
}

// Write is Send for a caller that can wait.
func (w Writer) Write(ctx context.Context, letter *schemas.DeadLetter) error {
	result := make(chan error, 1)
	w.Send(ctx, letter, func(err error) { result <- err })
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (w Writer) send(ctx context.Context, letter *schemas.DeadLetter, nextCut int, done func(error)) {
	value, err := schemas.Marshal(schemas.JSON, letter)
	if err != nil {
		done(err)
		return
	}
	headers := []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}}
	if empty := emptyFields(letter); empty != "" {
		headers = append(headers, kafka.Header{Key: emptyHeader, Value: []byte(empty)})
	}
	w.Producer.Send(ctx, producer.Record{Topic: w.Topic, Key: []byte(Name(letter)), Value: value, Headers: headers}, func(err error) {
		switch {
		case !errors.Is(err, producer.ErrRejected):
			done(err)
		case nextCut > 0:
			w.send(ctx, cut(letter, nextCut), nextCut/8, done)
		default:
			// To wait would stall the partition for ever. The record is still at its offset.
			slog.Error("the broker takes not even the shortest dead letter", "record", Name(letter), "cause", letter.GetCause(), "refusal", err)
			done(nil)
		}
	})
}

// cut returns a copy that has no headers, and at most limit bytes in each of its other fields.
func cut(letter *schemas.DeadLetter, limit int) *schemas.DeadLetter {
	short := proto.CloneOf(letter)
	short.Truncated, short.Headers = true, nil
	short.Key, short.Value = short.GetKey()[:min(limit, len(short.GetKey()))], short.GetValue()[:min(limit, len(short.GetValue()))]
	short.Id, short.Cause = cutText(short.GetId(), limit), cutText(short.GetCause(), max(limit, 100))
	return short
}

func cutText(text string, limit int) string {
	return strings.ToValidUTF8(text[:min(limit, len(text))], "\uFFFD")
}
