package producer

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

const (
	firstBackoff   = 25 * time.Millisecond
	longestBackoff = time.Second
)

// topicWriter writes one topic in rounds. A round sends each leader one request, with a batch for each of its
// partitions. Nothing lingers: a batch is whatever came in during the round before.
type topicWriter struct {
	*sink
	wake chan struct{}

	mu      sync.Mutex
	inbox   []*pending
	closed  bool
	failure error // Why the last round failed.

	// Only run touches these.
	unassigned []*pending
	queues     []*queue
}

func newTopicWriter(cfg Config, topic string) *topicWriter {
	return &topicWriter{sink: newSink(cfg, topic), wake: make(chan struct{}, 1)}
}

func (w *topicWriter) accept(p *pending) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed {
		return false
	}
	w.inbox = append(w.inbox, p)
	select {
	case w.wake <- struct{}{}:
	default:
	}
	return true
}

func (w *topicWriter) lastFailure() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.failure
}

// explainCancellation adds to a context's error the reason why the write took so long.
func (w *topicWriter) explainCancellation(err error) error {
	if failure := w.lastFailure(); failure != nil {
		return fmt.Errorf("cannot write to %s: %w (%w)", w.topic, failure, err)
	}
	return fmt.Errorf("cannot write to %s: %w", w.topic, err)
}

func (w *topicWriter) run(ctx context.Context) {
	defer w.shutDown()
	var logged time.Time
	for pause := firstBackoff; ctx.Err() == nil; {
		if !w.collect() {
			select {
			case <-w.wake:
			case <-ctx.Done():
			}
			continue
		}
		err := w.round(ctx)
		w.mu.Lock()
		w.failure = err
		w.mu.Unlock()
		if err == nil || ctx.Err() != nil {
			pause = firstBackoff
			continue
		}
		// One failure is routine: it is how a client learns that a leader has moved.
		if pause > firstBackoff && time.Since(logged) > 30*time.Second {
			w.Logger.Warn("cannot write; will try again", "topic", w.topic, "cause", err)
			logged = time.Now()
		}
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-ctx.Done():
		}
		pause = min(2*pause, longestBackoff)
		w.dropConnections()
	}
}

// collect empties the inbox, and reports whether anything waits to be written.
func (w *topicWriter) collect() bool {
	w.mu.Lock()
	w.unassigned = append(w.unassigned, w.inbox...)
	clear(w.inbox)
	w.inbox = w.inbox[:0]
	w.mu.Unlock()

	waiting := false
	for _, q := range w.queues {
		q.waiting = dropAbandoned(q.waiting, w.explainCancellation)
		waiting = waiting || len(q.waiting) > 0
	}
	w.unassigned = dropAbandoned(w.unassigned, w.explainCancellation)
	return waiting || len(w.unassigned) > 0
}

func (w *topicWriter) round(ctx context.Context) error {
	leaders, err := w.leaders(ctx)
	if err != nil {
		return err
	}
	w.assignPartitions(len(leaders))
	byLeader := map[int32][]*queue{}
	for _, q := range w.queues {
		if len(q.waiting) > 0 {
			byLeader[leaders[q.partition]] = append(byLeader[leaders[q.partition]], q)
		}
	}
	failures := make(chan error, len(byLeader))
	for _, queues := range byLeader {
		go func() { failures <- w.produce(ctx, queues) }()
	}
	for range byLeader {
		err = errors.Join(err, <-failures)
	}
	return err
}

// assignPartitions moves each new record to its partition's queue.
func (w *topicWriter) assignPartitions(partitions int) {
	for ; len(w.queues) > partitions; w.queues = w.queues[:len(w.queues)-1] { // The topic was made anew, smaller.
		w.unassigned = append(w.queues[len(w.queues)-1].waiting, w.unassigned...)
	}
	for len(w.queues) < partitions {
		w.queues = append(w.queues, &queue{partition: len(w.queues), batchBytes: maxBatchBytes})
	}
	numbers := make([]int, partitions)
	for i := range numbers {
		numbers[i] = i
	}
	for _, p := range w.unassigned {
		partition := int(uint(p.Partition) % uint(partitions))
		if p.Key != nil && !p.Pinned {
			partition = kafka.Murmur2Balancer{}.Balance(kafka.Message{Key: p.Key}, numbers...)
		}
		w.queues[partition].waiting = append(w.queues[partition].waiting, p)
	}
	clear(w.unassigned)
	w.unassigned = w.unassigned[:0]
}

func (w *topicWriter) shutDown() {
	w.mu.Lock()
	w.closed = true
	w.mu.Unlock()
	w.collect()
	for _, q := range append(w.queues, &queue{waiting: w.unassigned}) {
		for _, p := range q.waiting {
			p.done(errClosed)
		}
	}
	w.dropConnections()
}
