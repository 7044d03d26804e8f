package corrections

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	sendBatch    = 1000
	sendPatience = 30 * time.Second
)

// Complete makes a correction ready to send: it cleans the tree, and fills in the id and the annotator if they are empty.
func Complete(c *schemas.Correction, annotator string) error {
	t, err := ParseTree(c.GetTree())
	if err != nil {
		return err
	}
	if c.GetId() == "" {
		c.Id, c.SentenceIndex = WordsID(t), 0
	}
	c.Annotator, c.Tree = cmp.Or(c.GetAnnotator(), annotator), t.String()
	return nil
}

// Record returns the keyed record that sends a correction, or that withdraws it if it has no tree. It needs an id.
func Record(topic string, c *schemas.Correction) (record producer.Record, err error) {
	record = producer.Record{Topic: topic, Key: c.Key()}
	if c.GetTree() != "" {
		record.Headers = []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}}
		record.Value, err = schemas.Marshal(schemas.JSON, c)
	}
	return record, err
}

// Send writes the Record of each correction, and returns once all are acknowledged. Sending one twice does no harm.
func Send(ctx context.Context, c *cluster.Cluster, all []*schemas.Correction) error {
	records := make([]producer.Record, len(all))
	for i, correction := range all {
		var err error
		if records[i], err = Record(c.Topics.Corrections, correction); err != nil {
			return err
		}
	}
	p := c.NewProducer()
	defer p.Close()
	for batch := range slices.Chunk(records, sendBatch) {
		ctx, cancel := context.WithTimeout(ctx, sendPatience)
		err := p.Write(ctx, batch...)
		cancel()
		if err != nil {
			return fmt.Errorf("not all corrections were sent, and it is safe to send them all again: %w", err)
		}
	}
	return nil
}

// Load reads all that the topic holds now, and counts the malformed records that it passes over.
func Load(ctx context.Context, c *cluster.Cluster, decoder schemas.Decoder) (book Book, malformed int, err error) {
	err = consumer.Replay(ctx, c.Consumer(c.Topics.Corrections), func(record consumer.Record) error {
		if entry, err := Read(record, decoder); err != nil {
			malformed++
		} else {
			book = append(book, entry)
		}
		return nil
	})
	return book, malformed, err
}
