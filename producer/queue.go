package producer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/segmentio/kafka-go"
)

const (
	// maxBatchBytes is well under a broker's default limit of a megabyte. A larger record travels alone.
	maxBatchBytes = 512 << 10
	// maxRecordBytes keeps a request under the 100 MiB past which a broker hangs up, and so never says "too large".
	maxRecordBytes = 64 << 20
	// framingBytes is more than the lengths, offset and time that go with a record or a header.
	framingBytes = 24
)

// pending is a record that is not acknowledged yet.
type pending struct {
	Record
	ctx  context.Context
	done func(error)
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
	partition int
	waiting   []*pending
	// batchBytes shrinks when the broker refuses a batch, until the record at fault stands alone.
	// It grows back with each batch that is taken.
	batchBytes int
}

// batch returns the records to send next, and their size. They stay in the queue.
func (q *queue) batch() (batch []*pending, size int) {
	for i, p := range q.waiting {
		if i > 0 && size+p.size() > q.batchBytes {
			return q.waiting[:i], size
		}
		size += p.size()
	}
	return q.waiting, size
}

// handleResponse takes the broker's answer to the batch. It returns the error if the batch must be sent again after a pause.
func (q *queue) handleResponse(err error) error {
	batch, size := q.batch()
	switch {
	case err == nil:
		q.batchBytes = min(q.batchBytes+q.batchBytes/4+framingBytes, maxBatchBytes)
	case !isRejection(err):
		return err
	case len(batch) > 1:
		q.batchBytes = size / 2
		return nil
	default:
		err = fmt.Errorf("%w of %d bytes for %s: %w", ErrRejected, len(batch[0].Key)+len(batch[0].Value), batch[0].Topic, err)
	}
	for _, p := range batch {
		p.done(err)
	}
	clear(batch)
	q.waiting = q.waiting[len(batch):]
	return nil
}

func isRejection(err error) bool {
	return errors.Is(err, kafka.MessageSizeTooLarge) || errors.Is(err, kafka.RecordListTooLarge) || errors.Is(err, kafka.InvalidRecord)
}

// dropAbandoned fails the records whose context has ended. It goes in order, so among the records of one
// context it never keeps one that comes after one that it dropped.
func dropAbandoned(records []*pending, explain func(error) error) []*pending {
	return slices.DeleteFunc(records, func(p *pending) bool {
		err := p.ctx.Err()
		if err != nil {
			p.done(explain(err))
		}
		return err != nil
	})
}
