package consumer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

// doubtTime is how long a cursor asks again before it believes an answer that a broker also gives by mistake.
const doubtTime = 5 * time.Second

var errFormerLeader = errors.New("the brokers name a leader that has been replaced")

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
	// exhausted, unless it is nil, says that the partition seems to hold no record from next to end.
	exhausted func(end int64)

	// leader is the epoch of the latest leader whose log is known to hold all that was read.
	leader int32
	// wait is zero for the first fetch, so that a cursor which starts at the end says so at once.
	wait time.Duration
	// undecoded is a batch that failed to decode once. The network may be to blame, so it gets a second fetch.
	undecoded *batch
	// lost is that the log is not the one that was being read, and empty, that its last offsets hold nothing.
	lost, empty doubt
}

// doubt is something that brokers have said each time, since a time.
type doubt struct{ since time.Time }

// confirm notes that it was said again, and reports whether to believe it.
func (d *doubt) confirm() bool {
	if d.since.IsZero() {
		d.since = time.Now()
	}
	return time.Since(d.since) >= doubtTime
}

// run reads until ctx ends.
func (c *cursor) run(ctx context.Context) {
	c.leader = noEpoch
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
	leader, err := c.followLeader(ctx)
	if err != nil {
		return err
	}
	asked := time.Now()
	fetched, rest, err := c.fetch(ctx, c.partition, leader, c.next, c.wait)
	if rest > 0 {
		rested := time.Now().Add(rest)
		defer func() { connection.Sleep(ctx, time.Until(rested)) }()
	}
	switch {
	case errors.Is(err, errThrottled):
		return nil
	case errors.Is(err, kafka.OffsetOutOfRange):
		return c.resetOffset(ctx)
	case err != nil:
		c.empty = doubt{}
		return err
	}
	from, held := c.next, c.wait > 0 && time.Since(asked) >= c.wait
	c.leader, c.lost, c.wait = leader, doubt{}, longPoll
	if err := c.deliverAll(ctx, fetched); err != nil {
		return err
	}
	if c.next > from || c.next >= fetched.LastStableOffset || rest > 0 {
		c.empty = doubt{}
	} else {
		c.foundNothing(ctx, fetched.LastStableOffset, held)
	}
	return nil
}

// followLeader returns the epoch of the partition's leader. If that is a new one, whose log lacks records that were
// read, the cursor goes back to where the two differ: other records will come to have those offsets.
func (c *cursor) followLeader(ctx context.Context) (int32, error) {
	leader, err := c.leaderEpoch(ctx, c.partition)
	switch {
	case err != nil || leader == c.leader || leader == noEpoch || c.leader == noEpoch:
		return leader, err
	case leader < c.leader:
		return leader, c.startAgain(ctx, errFormerLeader, "the partition has been made anew")
	}
	end, err := c.endOfEpoch(ctx, c.partition, leader, c.leader)
	if err != nil {
		return leader, err
	}
	if end >= 0 && end < c.next {
		c.Logger.Warn("a new leader lacks records that were read; going back to where its log differs",
			"partition", c.partition, "offset", end, "lost", c.next-end)
		c.next = end
		c.moved(c.next, end)
	}
	c.leader = leader
	return leader, nil
}

// foundNothing is for a fetch that brought nothing, though the partition ends later: compaction may have removed its
// last offsets. A broker whose remote storage is slow says the same, if without holding the fetch for its whole wait.
// So the cursor stays where it is, and can lose nothing.
func (c *cursor) foundNothing(ctx context.Context, end int64, held bool) {
	if (c.empty.confirm() || held) && c.exhausted != nil {
		c.exhausted(end)
	}
	if !held {
		connection.Sleep(ctx, min(time.Since(c.empty.since)+connection.FirstBackoff, connection.LongestBackoff))
	}
}

func (c *cursor) deliverAll(ctx context.Context, fetched fetchedPartition) error {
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
		c.next = first
		c.moved(c.next, end)
		return nil
	case c.next > end:
		return c.startAgain(ctx, kafka.OffsetOutOfRange, "the offset is past the end of the partition")
	}
	// A new leader was still catching up, or the broker says this of offsets that compaction has removed.
	c.foundNothing(ctx, end, false)
	return kafka.OffsetOutOfRange
}

// startAgain returns the cause until it is to be believed: a broker that has not yet heard of its successor answers from
// a log that ends too soon, and to go by that would repeat the whole partition.
func (c *cursor) startAgain(ctx context.Context, cause error, why string) error {
	if !c.lost.confirm() {
		return cause
	}
	first, err := c.listOffset(ctx, c.partition, kafka.FirstOffset, readUncommitted)
	if err != nil {
		return err
	}
	c.Logger.Warn(why+"; starting again from its oldest record", "partition", c.partition, "offset", c.next)
	c.next, c.leader, c.lost = first, noEpoch, doubt{}
	c.moved(c.next, c.next)
	return nil
}
