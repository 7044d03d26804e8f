package consumer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"
)

// cursor walks one partition.
type cursor struct {
	*source
	partition int
	// next is the offset to read, or kafka.FirstOffset or kafka.LastOffset until the broker has said what that is.
	next int64
	// deliver gets each record, in order.
	deliver func(Record)
	// moved says that everything before next has been delivered or holds no record, and that the partition ends at end.
	moved func(next, end int64)

	// wait is zero for the first fetch, so that a cursor which starts at the end says so at once.
	wait time.Duration
	// undecoded is a batch that failed to decode once. The network may be to blame, so it gets a second fetch.
	undecoded *batch
}

// run reads until ctx ends.
func (c *cursor) run(ctx context.Context) {
	what := fmt.Sprintf("cannot read partition %d", c.partition)
	for ctx.Err() == nil {
		_ = c.retry(ctx, what, func() error { return c.step(ctx) }) // It fails only when ctx ends.
	}
}

func (c *cursor) step(ctx context.Context) error {
	if c.next < 0 {
		offset, err := c.listOffset(ctx, c.partition, c.next, readCommitted)
		if err != nil {
			return err
		}
		c.next = offset
		c.moved(c.next, c.next)
	}
	fetched, err := c.fetch(ctx, c.partition, c.next, c.wait)
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return c.resetOffset(ctx)
	} else if err != nil {
		return err
	}
	c.wait = longPoll
	c.moved(c.next, fetched.LastStableOffset)
	for b := range fetched.batches() {
		if b.last < c.next {
			continue
		}
		if !b.hidden {
			if err := c.deliverBatch(ctx, b); err != nil {
				return err
			}
		}
		c.next = b.last + 1
		c.moved(c.next, fetched.LastStableOffset)
	}
	return nil
}

func (c *cursor) deliverBatch(ctx context.Context, b batch) error {
	records, err := b.records()
	if err != nil {
		err = fmt.Errorf("the batch at offsets %d to %d is damaged: %w", b.first, b.last, err)
		if c.undecoded == nil || c.undecoded.first != b.first {
			c.undecoded = &b
			return err
		}
		records = []Record{{Offset: b.last, Value: b.raw, Err: err}}
	}
	c.undecoded = nil
	for _, r := range records {
		if err := ctx.Err(); err != nil {
			return err
		}
		if r.Offset >= c.next {
			r.Topic, r.Partition = c.Topic, c.partition
			c.deliver(r)
			c.next = r.Offset + 1
		}
	}
	return nil
}

// resetOffset goes to the oldest record, whichever end the cursor fell off. An offset past the end
// means that the log was cut or made anew, and to wait for it would skip what the log holds now.
func (c *cursor) resetOffset(ctx context.Context) error {
	first, firstErr := c.listOffset(ctx, c.partition, kafka.FirstOffset, readUncommitted)
	end, endErr := c.listOffset(ctx, c.partition, kafka.LastOffset, readUncommitted)
	switch err := errors.Join(firstErr, endErr); {
	case err != nil:
		return err
	case c.next < first:
		c.Logger.Warn("records were deleted before they were read; going on from the oldest one left",
			"partition", c.partition, "offset", c.next, "deleted", first-c.next)
	case c.next > end:
		c.Logger.Warn("the offset is past the end of the partition; starting again from its oldest record",
			"partition", c.partition, "offset", c.next, "end", end)
	default:
		return kafka.OffsetOutOfRange // A new leader was still catching up.
	}
	c.next = first
	c.moved(c.next, end)
	return nil
}
