package producer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

const (
	// maxBatchBytes is well under a broker's default limit of a megabyte. A larger record travels alone.
	maxBatchBytes = 512 << 10
	// maxRecordBytes keeps a request under the 100 MiB past which a broker hangs up, and so never says "too large".
	maxRecordBytes = 64 << 20
	// framingBytes is more than the lengths, offset and time that go with a record or a header.
	framingBytes = 24
)

var errCodecRefused = errors.New("the broker refuses the compression")

// pending is a record that is not acknowledged yet.
type pending struct {
	Record
	ctx  context.Context
	done func(error)
	// epoch is that of the record's transaction, or nil if it is in none.
	epoch *epoch
}

// abandoned returns why the record must not be sent any more, or nil.
func (p *pending) abandoned() error {
	if p.epoch != nil && p.epoch.alive.Err() != nil {
		return context.Cause(p.epoch.alive)
	}
	return p.ctx.Err()
}

func (p *pending) size() int {
	size := framingBytes + len(p.Key) + len(p.Value)
	for _, h := range p.Headers {
		size += framingBytes + len(h.Key) + len(h.Value)
	}
	return size
}

// queue holds what waits for one partition.
type queue struct {
	partition int32
	// sent is the batch that the broker has not taken or rejected yet, if any. It comes before all that is waiting.
	sent    *batch
	waiting []*pending
	// sequence is the number, under the epoch, of the first record that is not acknowledged.
	epoch    *epoch
	sequence int32
	// batchBytes shrinks when the broker refuses a batch, until the record at fault stands alone.
	// It grows back with each batch that is taken.
	batchBytes int
}

// first returns the record that is to be acknowledged next, or nil.
func (q *queue) first() *pending {
	switch {
	case q.sent != nil:
		return q.sent.records[0]
	case len(q.waiting) > 0:
		return q.waiting[0]
	}
	return nil
}

// prepare makes the next batch, unless the last must be sent again.
func (q *queue) prepare(e *epoch, codec kafka.Compression) error {
	if q.sent != nil {
		return nil
	}
	if q.epoch != e {
		q.epoch, q.sequence = e, 0
	}
	b := &batch{codec: codec}
	for _, p := range q.waiting {
		if b.count > 0 && b.size+p.size() > q.batchBytes {
			break
		}
		b.count, b.size = b.count+1, b.size+p.size()
	}
	b.records = q.waiting[:b.count:b.count]
	if err := b.encode(e, q.sequence); err != nil {
		return err
	}
	q.sent, q.waiting = b, q.waiting[b.count:]
	return nil
}

// takeBack puts the sent records at the head of the queue, to go in a new batch.
func (q *queue) takeBack() {
	if q.sent != nil {
		q.sent, q.waiting = nil, slices.Concat(q.sent.records, q.waiting)
	}
}

// handleResponse takes the broker's answer to the batch. It returns the error if the records must be sent again after a pause.
func (q *queue) handleResponse(err error) error {
	b := q.sent
	switch {
	case err == nil || errors.Is(err, kafka.DuplicateSequenceNumber):
		err = nil
		q.sequence = (q.sequence + int32(b.count)) & math.MaxInt32
		q.batchBytes = min(q.batchBytes+q.batchBytes/4+framingBytes, maxBatchBytes)
	case endsEpoch(err):
		q.epoch.end(err)
		q.takeBack()
		return err
	case b.codec != 0 && connection.IsAny(err, kafka.UnsupportedCompressionType, kafka.UnsupportedForMessageFormat):
		q.takeBack()
		return fmt.Errorf("%w: %w", errCodecRefused, err)
	case !connection.IsAny(err, kafka.MessageSizeTooLarge, kafka.RecordListTooLarge, kafka.InvalidRecord):
		return err
	case b.count > 1:
		q.batchBytes = b.size / 2
		q.takeBack()
		return nil
	default:
		r := b.records[0]
		err = fmt.Errorf("%w of %d bytes for %s: %w", ErrRejected, len(r.Key)+len(r.Value), r.Topic, err)
	}
	q.sent = nil
	for _, p := range b.records {
		p.done(err)
	}
	clear(b.records)
	return nil
}

// dropAbandoned gives up the sent batch only when nobody waits for any of it.
func (q *queue) dropAbandoned(explain func(error) error) {
	if q.sent != nil {
		if q.sent.records = dropAbandoned(q.sent.records, explain); len(q.sent.records) == 0 {
			q.sent = nil
			q.epoch.end(errOutcomeUnknown)
		}
	}
	q.waiting = dropAbandoned(q.waiting, explain)
}

// dropAbandoned fails the records whose context or transaction has ended. It goes in order, so among the records
// of one context it never keeps one that comes after one that it dropped.
func dropAbandoned(records []*pending, explain func(error) error) []*pending {
	return slices.DeleteFunc(records, func(p *pending) bool {
		err := p.abandoned()
		if err != nil {
			p.done(explain(err))
		}
		return err != nil
	})
}
