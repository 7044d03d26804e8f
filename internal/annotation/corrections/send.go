package corrections

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	sendBatch   = 1000
	sendTimeout = 30 * time.Second
	// lookupTimeout keeps a long topic, or a user who may only write to it, from holding up what is sent.
	lookupTimeout = 5 * time.Second
)

// Complete makes a correction ready to send, and returns its key. It checks the tree, and fills in the annotator and
// the id if they are empty. The id is then that of the tree's ID node, or else is made from its words.
func Complete(c *schemas.Correction, annotator string) (Key, error) {
	e, err := NewEntry(c)
	if err != nil {
		return Key{}, err
	}
	if c.GetId() == "" {
		t, _, _ := parse(c.GetTree())
		e.ID = cmp.Or(nodeID(t), e.ID)
	}
	c.Id, c.SentenceIndex, c.Annotator = e.ID, e.Index, cmp.Or(c.GetAnnotator(), annotator)
	return e.Key, nil
}

var clock struct {
	sync.Mutex
	last int64
}

// now never gives the same time twice.
func now() []byte {
	clock.Lock()
	defer clock.Unlock()
	clock.last = max(clock.last+1, time.Now().UnixNano())
	return strconv.AppendInt(nil, clock.last, 10)
}

// Record returns the keyed record that sends a complete correction.
func Record(topic string, c *schemas.Correction) (producer.Record, error) {
	value, err := schemas.Marshal(schemas.JSON, c)
	return producer.Record{Topic: topic, Key: c.Key(), Value: value, Headers: []kafka.Header{
		{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}, {Key: sentHeader, Value: now()},
	}}, err
}

// RecordWithTyped is Record for a correction whose sentence was typed so, and then split into words that have this hash.
// If the tree has other words, the text goes with it, since a tree does not show which of them had no space between.
func RecordWithTyped(topic string, c *schemas.Correction, typed string, words Hash) (producer.Record, error) {
	record, err := Record(topic, c)
	if e, _ := NewEntry(c); typed != "" && e.words != words {
		record.Headers = append(record.Headers, kafka.Header{Key: typedHeader, Value: []byte(typed)})
	}
	return record, err
}

// Tombstone returns the record that withdraws an annotator's correction. With no Text in the key, it is for every text.
func Tombstone(topic string, key Key, annotator string) producer.Record {
	c := &schemas.Correction{Id: key.ID, SentenceIndex: key.Index, Annotator: annotator}
	record := producer.Record{Topic: topic, Key: c.Key(), Headers: []kafka.Header{{Key: sentHeader, Value: now()}}}
	if key.Text != (Hash{}) {
		record.Headers = append(record.Headers, kafka.Header{Key: textHeader, Value: []byte(key.Text.String())})
	}
	return record
}

// Send writes complete corrections, and returns once all are acknowledged. Sending one twice does no harm.
func Send(ctx context.Context, c *cluster.Cluster, all []*schemas.Correction) error {
	records := make([]producer.Record, len(all))
	for i, correction := range all {
		var err error
		if records[i], err = Record(c.Topics.Corrections, correction); err != nil {
			return err
		}
	}
	return write(ctx, c, records)
}

// Withdraw is Send for withdrawals. A correction with no tree stands for every text under its id and index.
func Withdraw(ctx context.Context, c *cluster.Cluster, all []*schemas.Correction) error {
	var records []producer.Record
	for _, correction := range all {
		e, err := NewEntry(correction)
		if err != nil {
			return err
		}
		records = append(records, Tombstone(c.Topics.Corrections, e.Key, e.Annotator))
		if e.namedByNode { // The first release stored it under its words.
			records = append(records, Tombstone(c.Topics.Corrections, Key{e.words.SentenceID(), e.Text}, e.Annotator))
		}
	}
	return write(ctx, c, records)
}

func write(ctx context.Context, c *cluster.Cluster, records []producer.Record) error {
	p := c.NewProducer()
	defer p.Close()
	for batch := range slices.Chunk(records, sendBatch) {
		ctx, cancel := context.WithTimeout(ctx, sendTimeout)
		err := p.Write(ctx, batch...)
		cancel()
		if err != nil {
			return fmt.Errorf("not all corrections were sent, and it is safe to send them all again: %w", err)
		}
	}
	return nil
}

// LogEffects says what sending complete corrections will do beside adding them: which names it gives to a second text,
// and how many of their annotators' earlier corrections it replaces.
func LogEffects(ctx context.Context, c *cluster.Cluster, log *slog.Logger, all []*schemas.Correction) {
	named := map[SentenceID]bool{}
	for _, correction := range all {
		named[SentenceID{correction.GetId(), correction.GetSentenceIndex()}] = true
	}
	reader := NewReader(c, schemas.Decoder{})
	reader.Skip = func(record consumer.Record) bool {
		key, err := schemas.ParseCorrectionKey(record.Key)
		return err == nil && !named[SentenceID{key.GetId(), key.GetSentenceIndex()}]
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	store, _, err := reader.Load(ctx)
	if err != nil {
		log.Info("did not compare the trees with the earlier corrections", "cause", err)
		store = NewStore()
	}
	var reused []SentenceID
	replaced := 0
	for _, correction := range all {
		e, _ := NewEntry(correction) // It is complete.
		if store.Find(e.Key, e.Annotator) != nil {
			replaced++
			continue
		}
		if store.insert(&e); len(store.Texts(e.SentenceID)) > 1 && named[e.SentenceID] {
			reused, named[e.SentenceID] = append(reused, e.SentenceID), false
		}
	}
	if WarnOfReuse(log, reused...); replaced > 0 {
		log.Info("replacing the annotator's earlier trees of the same sentences; to keep both, give each file an --id", "trees", replaced)
	}
}
