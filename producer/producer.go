// Package producer writes to Kafka in order, and says when all in-sync replicas have each record.
//
// It keeps one request in flight for each partition and repeats a failed one before it sends anything later.
// kafka-go's Writer goes on to the next batch, which reorders records. Batches are numbered, so the broker
// knows a repeat and does not write it twice. With a transactional id, writes and a consumer's offsets commit together.
package producer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

// ErrRejected marks a record that the broker will never take as it is, most often because it is too large.
var ErrRejected = errors.New("the broker rejects the record")

var (
	errClosed    = errors.New("the producer is closed")
	errNoBrokers = errors.New("the producer was given no broker")
)

// Config says where to write.
type Config struct {
	// Brokers lists host:port addresses, of which one must answer.
	Brokers []string
	// Dialer carries the client id and the TLS and SASL settings. Nil means plain TCP.
	Dialer *kafka.Dialer
	// Compression is none unless set. It is none too, with a warning, for a topic whose broker refuses the codec.
	Compression kafka.Compression
	// Logger gets the failures that are retried. Nil means [slog.Default].
	Logger *slog.Logger
	// TransactionalID makes every write part of a transaction: see [Producer.Begin].
	TransactionalID string
	// TransactionTimeout is how long the broker lets a transaction stay open. Zero means 30 seconds.
	TransactionTimeout time.Duration
}

// Record is a record to write. Its slices must not change until the write has ended.
type Record struct {
	Topic string
	// Key chooses the partition, as in the Java client. A nil Value is a tombstone.
	Key, Value []byte
	Headers    []kafka.Header
	// Partition, modulo the topic's count of them, is where a record goes if its Key is nil or Pinned is set.
	Partition int
	Pinned    bool
}

// Producer writes to any number of topics. It is safe for concurrent use.
type Producer struct {
	cfg     Config
	open    context.Context
	close   context.CancelFunc
	running sync.WaitGroup
	// transactions is nil without a transactional id.
	transactions *transactions

	mu     sync.Mutex
	topics map[string]*topicWriter
}

// New returns a Producer, which connects when it first has something to write.
func New(cfg Config) *Producer {
	cfg.Dialer = cmp.Or(cfg.Dialer, kafka.DefaultDialer)
	cfg.Logger = cmp.Or(cfg.Logger, slog.Default())
	p := &Producer{cfg: cfg, topics: map[string]*topicWriter{}}
	p.open, p.close = context.WithCancel(context.Background())
	if cfg.TransactionalID != "" {
		p.transactions = newTransactions(cfg)
	}
	return p
}

// Send queues the record and returns at once, so it is the caller who bounds what is in flight.
// Records reach a partition in the order of their Send calls.
//
// Done is called exactly once, and must not block. It gets nil when the record is acknowledged, or an error when
// the record is rejected ([ErrRejected]), ctx has ended, its transaction has failed, or the Producer is closed or has
// no broker. Any other failure is retried.
func (p *Producer) Send(ctx context.Context, record Record, done func(error)) {
	waiting := &pending{Record: record, ctx: ctx, done: done}
	if p.transactions != nil {
		waiting.epoch = p.transactions.current.Load()
	}
	if len(p.cfg.Brokers) == 0 {
		done(errNoBrokers)
	} else if size := waiting.size(); size > maxRecordBytes {
		done(fmt.Errorf("%w of %d bytes for %s: the most that is sent is %d", ErrRejected, size, record.Topic, maxRecordBytes))
	} else if w := p.writer(record.Topic); w == nil || !w.accept(waiting) {
		done(errClosed)
	}
}

// Write sends the records and waits until all are acknowledged, one is rejected, or ctx ends.
// After an error, any of them may have been written.
func (p *Producer) Write(ctx context.Context, records ...Record) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results := make(chan error, len(records))
	for _, record := range records {
		p.Send(ctx, record, func(err error) { results <- err })
	}
	for range records {
		select {
		case err := <-results:
			if err != nil {
				return err
			}
		case <-ctx.Done():
			return p.explainCancellation(records, ctx.Err())
		}
	}
	return nil
}

// explainCancellation names the first of the records' topics that cannot be written, if there is one.
func (p *Producer) explainCancellation(records []Record, err error) error {
	for _, record := range records {
		if w := p.writer(record.Topic); w != nil && w.lastFailure() != nil {
			return w.explainCancellation(err)
		}
	}
	return fmt.Errorf("cannot write to %s: %w", records[0].Topic, err)
}

// Close fails whatever is not acknowledged yet, aborts an open transaction, and lets go of the connections.
func (p *Producer) Close() {
	p.mu.Lock()
	p.close()
	p.mu.Unlock()
	p.running.Wait()
	if p.transactions != nil {
		p.transactions.close()
	}
}

// writer returns nil once the Producer is closed.
func (p *Producer) writer(topic string) *topicWriter {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open.Err() != nil {
		return nil
	}
	w := p.topics[topic]
	if w == nil {
		w = newTopicWriter(p.cfg, topic, p.transactions)
		p.topics[topic] = w
		p.running.Go(func() { w.run(p.open) })
	}
	return w
}
