package consumer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

// Reader reads every partition of a topic without a group, and commits nothing.
// It suits a process that builds its state from a topic.
type Reader struct {
	source *source

	mu       sync.Mutex
	progress map[int]progress
	// changed is closed and replaced whenever progress changes.
	changed chan struct{}
	// added tells Run that Sync has seen a partition which Run has not.
	added chan struct{}
	// stopped ends, with Run's error as its cause, when Run returns.
	stopped context.Context
	stop    context.CancelCauseFunc
}

// progress is how far a Reader has got in one partition.
type progress struct {
	// Every record before next has been handled, and there is none from there to emptyTo.
	next, emptyTo int64
	// rewinds counts the times that the log was found to have been cut.
	rewinds int
}

// NewReader returns a Reader, which does nothing until Run is called.
func NewReader(cfg Config) *Reader {
	r := &Reader{source: newSource(cfg), progress: map[int]progress{}, changed: make(chan struct{}), added: make(chan struct{}, 1)}
	r.stopped, r.stop = context.WithCancelCause(context.Background())
	return r
}

// Run calls handle for each record, one call at a time and in order within a partition, and then for new records
// as they come. It waits for a topic that does not exist yet. It returns handle's first error, an error for bad
// settings, or nil when ctx ends. Call it once.
func (r *Reader) Run(ctx context.Context, handle func(Record) error) error {
	if err := r.source.validate(); err != nil {
		r.stop(err)
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var serial sync.Mutex
	var failure error
	deliver := func(record Record) {
		serial.Lock()
		defer serial.Unlock()
		if failure == nil {
			if failure = handle(record); failure != nil {
				r.stop(failure)
				cancel()
			}
		}
	}

	start := kafka.FirstOffset
	// A topic that is made after Run began holds nothing but new records, as does a partition that is added.
	if _, err := r.source.partitions(ctx); r.source.FromLatest && !errors.Is(err, ErrNoTopic) {
		start = kafka.LastOffset
	}
	var cursors sync.WaitGroup
	for running := 0; ctx.Err() == nil; start = kafka.FirstOffset {
		count, _ := r.source.awaitPartitions(ctx) // It fails only when ctx ends.
		for ; running < count; running++ {
			c := &cursor{source: r.source, partition: running, next: start, deliver: deliver}
			if offset, given := r.source.Offsets[running]; given {
				c.next = offset
			}
			c.moved = func(next, _ int64) { r.advance(c.partition, next, next) }
			c.exhausted = func(end int64) { r.advance(c.partition, c.next, end) }
			cursors.Go(func() { c.run(ctx) })
		}
		select {
		case <-ctx.Done():
		case <-r.added:
		case <-time.After(watchInterval):
		}
	}
	cursors.Wait()
	r.stop(errors.New("the reader has stopped"))
	r.source.dropConnections()
	return failure
}

func (r *Reader) advance(partition int, next, emptyTo int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stopped.Err() == nil {
		p := r.progress[partition]
		if next < p.next {
			p.emptyTo, p.rewinds = next, p.rewinds+1
		}
		p.next, p.emptyTo = next, max(p.emptyTo, emptyTo)
		r.progress[partition] = p
		close(r.changed)
		r.changed = make(chan struct{})
	}
}

// Sync waits until Run has handled every record that the topic held when Sync was called. Use it to learn that
// a replay has caught up, and to read your own writes. It returns ErrNoTopic at once if there is no such topic,
// and otherwise retries until ctx ends or Run returns. Do not call it from Run's handler.
func (r *Reader) Sync(ctx context.Context) error {
	asking, stopAsking := context.WithCancel(ctx)
	defer stopAsking()
	defer context.AfterFunc(r.stopped, stopAsking)()
	r.mu.Lock()
	before := maps.Clone(r.progress)
	r.mu.Unlock()
	ends, err := r.ends(asking)
	if err != nil && ctx.Err() == nil && r.stopped.Err() != nil {
		return context.Cause(r.stopped)
	} else if err != nil {
		return fmt.Errorf("%s: %w", r.source.Topic, err)
	}
	for partition := 0; partition < len(ends); {
		r.mu.Lock()
		p, started := r.progress[partition]
		changed := r.changed
		r.mu.Unlock()
		if p.rewinds > before[partition].rewinds {
			return r.Sync(ctx) // The log may now end before the offset that is waited for.
		}
		if started && p.emptyTo >= ends[partition] {
			partition++
			continue
		}
		if !started {
			select {
			case r.added <- struct{}{}:
			default:
			}
		}
		select {
		case <-changed:
		case <-r.stopped.Done():
			return context.Cause(r.stopped)
		case <-ctx.Done():
			return fmt.Errorf("%s: catching up: %w", r.source.Topic, ctx.Err())
		}
	}
	return nil
}

// ends returns the offset at which each partition ends now.
func (r *Reader) ends(ctx context.Context) (ends []int64, err error) {
	missing := false
	err = r.source.retry(ctx, "cannot find the end of the topic", func() error {
		count, err := r.source.partitions(ctx)
		if errors.Is(err, ErrNoTopic) {
			r.source.dropConnections() // The cached answer may be seconds old.
			count, err = r.source.partitions(ctx)
		}
		if missing = errors.Is(err, ErrNoTopic); missing {
			return nil
		}
		ends = make([]int64, count)
		for p := 0; p < count && err == nil; p++ {
			ends[p], err = r.source.listOffset(ctx, p, kafka.LastOffset, readCommitted)
		}
		return err
	})
	if missing {
		return nil, ErrNoTopic
	}
	return ends, err
}

// Replay calls handle for each record that the topic holds now, as [Reader.Run] does, and returns.
// Records that are written meanwhile may be handled too.
func Replay(ctx context.Context, cfg Config, handle func(Record) error) error {
	reader := NewReader(cfg)
	running, stop := context.WithCancel(ctx)
	defer stop()
	failure := make(chan error, 1)
	go func() { failure <- reader.Run(running, handle) }()
	err := reader.Sync(ctx)
	stop()
	return cmp.Or(<-failure, err)
}
