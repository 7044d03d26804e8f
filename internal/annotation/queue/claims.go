package queue

import (
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	claimKind = "claim"
	// cleanedHeader, on a tombstone, is the offset up to which the backlog has been deleted.
	cleanedHeader = "treeline-cleaned"

	cleanInterval = time.Minute
	cleanBatch    = 1000
	// mostClaimed is how many sentences may have claims in memory before expired ones are left to the backlog.
	mostClaimed = 10_000
)

type claim struct {
	expires time.Time
	skipped bool
	// offset settles who was first.
	offset int64
}

// claimKey is the Kafka key of a claim: the JSON array ["claim", id, sentence_index, annotator].
// For a text that is not the first with its id and index, the text's hash follows.
type claimKey struct {
	sentence  corrections.Key
	annotator string
}

func parseClaimKey(data []byte) (key claimKey, ok bool) {
	var kind, text string
	// encoding/json needs any for an array of strings and numbers.
	if json.Unmarshal(data, &[]any{&kind, &key.sentence.ID, &key.sentence.Index, &key.annotator, &text}) != nil || kind != claimKind {
		return key, false
	}
	var err error
	if text != "" {
		key.sentence.Text, err = corrections.ParseHash(text)
	}
	return key, err == nil
}

// tombstone gives a claim up. All records of claims are in one partition, whose order settles races.
func (k claimKey) tombstone(topic string) producer.Record {
	parts := []any{claimKind, k.sentence.ID, k.sentence.Index, k.annotator}
	if k.sentence.Text != (corrections.Hash{}) {
		parts = append(parts, k.sentence.Text.String())
	}
	encoded, _ := json.Marshal(parts) // Strings and numbers cannot fail.
	return producer.Record{Topic: topic, Key: encoded, Pinned: true}
}

func (k claimKey) record(topic string, c *schemas.Claim) (record producer.Record, err error) {
	c.Id, c.SentenceIndex, c.Annotator = k.sentence.ID, k.sentence.Index, k.annotator
	record = k.tombstone(topic)
	record.Headers = []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}}
	record.Value, err = schemas.Marshal(schemas.JSON, &schemas.Control{Kind: &schemas.Control_Claim{Claim: c}})
	return record, err
}

// backlog is the offsets, from start up to end, of expired claims that were too many to hold until they are deleted.
type backlog struct{ start, end int64 }

func (q *Queue) readControl(record consumer.Record) error {
	key, isClaim := parseClaimKey(record.Key)
	if !isClaim {
		return nil
	}
	var control schemas.Control
	present := len(record.Value) > 0 && schemas.Unmarshal(record.Value, record.Header(schemas.ContentTypeHeader), &control) == nil
	c := claim{control.GetClaim().GetExpires().AsTime(), control.GetClaim().GetSkipped(), record.Offset}
	q.mu.Lock()
	defer q.mu.Unlock()
	if cleaned, err := strconv.ParseInt(record.Header(cleanedHeader), 10, 64); err == nil {
		q.backlog.start = max(q.backlog.start, cleaned)
	}
	if present && !c.skipped && c.expires.Before(time.Now()) && len(q.state.claims) >= mostClaimed {
		if q.backlog.start >= q.backlog.end {
			q.backlog.start = record.Offset
		}
		q.backlog.end, present = record.Offset+1, false
	}
	q.state.setClaim(key, c, present)
	return nil
}

// cleanPeriodically deletes the claims that no longer mean anything, so that compaction can drop them, until ctx ends.
func (q *Queue) cleanPeriodically(ctx context.Context) {
	for {
		if err := q.clean(ctx); err != nil && ctx.Err() == nil {
			slog.Warn("old claims of the review queue are left for later", "cause", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(cleanInterval):
		}
	}
}

func (q *Queue) clean(ctx context.Context) error {
	if err := q.Sync(ctx); err != nil {
		return err
	}
	q.mu.Lock()
	stale, behind := q.state.staleClaims(time.Now()), q.backlog
	q.mu.Unlock()
	for batch := range slices.Chunk(stale, cleanBatch) {
		if err := q.deleteClaims(ctx, batch); err != nil {
			return err
		}
	}
	if len(stale) >= mostClaimed {
		if err := q.control.Sync(ctx); err != nil {
			return err
		}
		q.mu.Lock()
		q.state.claims = maps.Collect(maps.All(q.state.claims)) // A map keeps the room that it once needed.
		q.mu.Unlock()
	}
	if behind.start < behind.end {
		return q.deleteBacklog(ctx, behind)
	}
	return nil
}

// deleteBacklog reads that part of the topic again, and says on its tombstones how far it has come.
func (q *Queue) deleteBacklog(ctx context.Context, behind backlog) error {
	cfg := q.cluster.Consumer(q.cluster.Topics.Control)
	cfg.Offsets = map[int]int64{0: behind.start}
	var batch []claimKey
	flush := func(next int64) error {
		defer func() { batch = batch[:0] }()
		return q.deleteClaims(ctx, batch, kafka.Header{Key: cleanedHeader, Value: strconv.AppendInt(nil, next, 10)})
	}
	err := consumer.Replay(ctx, cfg, func(record consumer.Record) error {
		if record.Offset >= behind.end || len(record.Value) == 0 {
			return nil
		}
		if key, isClaim := parseClaimKey(record.Key); isClaim {
			batch = append(batch, key)
		}
		if len(batch) < cleanBatch {
			return nil
		}
		return flush(record.Offset + 1)
	})
	if err != nil {
		return err
	}
	return flush(behind.end)
}

// deleteClaims spares any that has been renewed.
func (q *Queue) deleteClaims(ctx context.Context, keys []claimKey, headers ...kafka.Header) error {
	if err := q.claiming.Acquire(ctx, 1); err != nil {
		return err
	}
	defer q.claiming.Release(1)
	var records []producer.Record
	q.mu.Lock()
	for _, key := range keys {
		if q.state.isStale(key, time.Now()) {
			records = append(records, key.tombstone(q.cluster.Topics.Control))
		}
	}
	q.mu.Unlock()
	if len(records) == 0 {
		return nil
	}
	records[len(records)-1].Headers = headers
	return q.producer.Write(ctx, records...)
}
