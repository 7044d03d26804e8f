package deadletter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const replayTimeout = 30 * time.Second

// Replay writes each chosen letter's record to its topic again, and then marks the letter as replayed, with a tombstone.
// A letter that cannot be replayed is logged and stays, and the others go on.
func Replay(ctx context.Context, c *cluster.Cluster, filter Filter, replayed func(name string)) error {
	p := c.NewProducer()
	defer p.Close()
	failed := 0
	err := Each(ctx, c, filter, func(letter *schemas.DeadLetter) error {
		switch err := replay(ctx, c, p, letter); {
		case err == nil:
			replayed(Name(letter))
		case errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil:
			return err
		default:
			failed++
			slog.Warn("cannot replay a letter", "letter", Name(letter), "cause", err)
		}
		return nil
	})
	if err == nil && failed > 0 {
		return fmt.Errorf("%d of the letters cannot be replayed", failed)
	}
	return err
}

func replay(ctx context.Context, c *cluster.Cluster, p *producer.Producer, letter *schemas.DeadLetter) error {
	ctx, cancel := context.WithTimeout(ctx, replayTimeout)
	defer cancel()
	r, err := original(ctx, c, letter)
	if err != nil {
		return err
	}
	if r.Header(originHeader) == "" {
		r.Headers = append(r.Headers, kafka.Header{Key: originHeader, Value: []byte(Name(letter))})
	}
	again := producer.Record{Topic: r.Topic, Partition: r.Partition, Key: r.Key, Value: r.Value, Headers: r.Headers}
	if err := p.Write(ctx, again); err != nil {
		return err
	}
	return p.Write(ctx, producer.Record{Topic: c.Topics.DeadLetters, Key: []byte(Name(letter))})
}

// original returns the letter's record: from the letter if it is whole, and otherwise from its topic.
func original(ctx context.Context, c *cluster.Cluster, letter *schemas.DeadLetter) (consumer.Record, error) {
	r := consumer.Record{Topic: letter.GetTopic(), Partition: int(letter.GetPartition()), Offset: letter.GetOffset()}
	switch {
	case r.Topic != c.Topics.Sentences && r.Topic != c.Topics.Corrections:
		return r, fmt.Errorf("it came from %s, which is neither the sentences nor the corrections topic", r.Topic)
	case letter.GetReason() == ReasonDamaged:
		return r, errors.New("it holds a damaged batch, not a record")
	case letter.GetTruncated():
		return fetch(ctx, c, r)
	}
	r.Value = append([]byte{}, letter.GetValue()...) // Never nil, which would be a tombstone.
	r.Key = letter.GetKey()
	for _, h := range letter.GetHeaders() {
		r.Headers = append(r.Headers, kafka.Header{Key: h.GetKey(), Value: h.GetValue()})
	}
	return r, nil
}

// fetch reads the record at a position.
func fetch(ctx context.Context, c *cluster.Cluster, at consumer.Record) (found consumer.Record, err error) {
	topic := c.Consumer(at.Topic)
	topic.FromLatest, topic.Offsets = true, map[int]int64{at.Partition: at.Offset}
	reached := errors.New("reached")
	err = consumer.Replay(ctx, topic, func(r consumer.Record) error {
		if r.Partition != at.Partition {
			return nil
		}
		found = r
		return reached
	})
	if errors.Is(err, reached) && found.Offset == at.Offset {
		return found, nil
	} else if errors.Is(err, reached) {
		err = nil
	}
	return found, cmp.Or(err, errors.New("it holds only the start of its record, which its topic no longer has"))
}
