package producer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

var errTopicShrank = errors.New("a topic was made anew")

// busyInterval is the least time between rounds while records keep coming. Without it, a burst would go out a few
// records at a time, and requests cost the client and the brokers more than records do.
const busyInterval = 10 * time.Millisecond

// topicWriter writes one topic in rounds. A round sends each leader one request, with a batch for each of its
// partitions. A batch is whatever came in since the round before, so a record that finds the writer idle goes at once.
type topicWriter struct {
	*sink
	transactions *transactions
	wake         chan struct{}

	mu      sync.Mutex
	inbox   []*pending
	closed  bool
	failure error // Why the last round failed.

	// Only run touches these.
	unassigned []*pending
	queues     []*queue
}

func newTopicWriter(cfg Config, topic string, t *transactions) *topicWriter {
	return &topicWriter{sink: newSink(cfg, topic), transactions: t, wake: make(chan struct{}, 1)}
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
	pauses := connection.Backoff{Logger: w.Logger.With("topic", w.topic)}
	for ctx.Err() == nil {
		if !w.collect() {
			select {
			case <-w.wake:
			case <-ctx.Done():
			}
			continue
		}
		began, busy := time.Now(), len(w.unassigned) > 1
		err := w.round(ctx)
		w.mu.Lock()
		w.failure = err
		w.mu.Unlock()
		if err == nil || ctx.Err() != nil {
			pauses.Reset()
			if busy && !slices.ContainsFunc(w.queues, func(q *queue) bool { return q.first() != nil }) {
				time.Sleep(busyInterval - time.Since(began))
			}
			continue
		}
		if errors.Is(err, errCodecRefused) && w.Compression != 0 {
			pauses.Logger.Warn("writing without compression", "codec", w.Compression, "cause", err)
			w.Compression = 0
		}
		pauses.Wait(ctx, "cannot write; will try again", err)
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
		q.dropAbandoned(w.explainCancellation)
		waiting = waiting || q.first() != nil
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
	ready := slices.DeleteFunc(slices.Clone(w.queues), func(q *queue) bool { return q.first() == nil })
	e, err := w.epochFor(ctx, ready)
	if err != nil {
		return err
	}
	byLeader := map[int32][]*queue{}
	for _, q := range ready {
		if err := q.prepare(e, w.Compression); err != nil {
			return err
		}
		byLeader[leaders[q.partition]] = append(byLeader[leaders[q.partition]], q)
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

// epochFor returns the epoch under which the queues may be written.
func (w *topicWriter) epochFor(ctx context.Context, queues []*queue) (*epoch, error) {
	if w.transactions == nil {
		return w.idempotentEpoch(ctx)
	}
	// All records share it: an epoch ends before the next begins, and collect has dropped those of the ended ones.
	e := queues[0].first().epoch
	return e, w.transactions.addPartitions(ctx, e, w.topic, queues)
}

// assignPartitions moves each new record to its partition's queue.
func (w *topicWriter) assignPartitions(partitions int) {
	for ; len(w.queues) > partitions; w.queues = w.queues[:len(w.queues)-1] { // The topic was made anew, smaller.
		gone := w.queues[len(w.queues)-1]
		if gone.epoch != nil {
			gone.epoch.end(errTopicShrank)
		}
		gone.takeBack()
		w.unassigned = append(gone.waiting, w.unassigned...)
	}
	for len(w.queues) < partitions {
		w.queues = append(w.queues, &queue{partition: int32(len(w.queues)), batchBytes: maxBatchBytes})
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
		q.takeBack()
		for _, p := range q.waiting {
			p.done(errClosed)
		}
	}
	w.dropConnections()
}
