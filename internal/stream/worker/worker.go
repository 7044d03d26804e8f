// Package worker turns the sentences topic into the trees and scores topics.
//
// A record goes through three stages. Its partition's goroutine decodes it into documents (decode.go) and splits them
// (read.go). Each is parsed along with its neighbours, while other such batches are (parse.go). One goroutine then writes
// the output in the order of reading (write.go). The record's offset may be committed once all of its output is acknowledged.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/plugin"
	"github.com/treeline-nlp/treeline/producer"
)

// These bound the worker's memory, whatever the backlog.
const (
	// inputBytesPerCore is the input that may be in flight. A larger record is in flight alone.
	inputBytesPerCore = 256 << 10
	// outputBytes is the output that may wait for the broker. It has a bound of its own, since each sentence
	// of a document repeats the document's key, headers and metadata.
	outputBytes = 16 << 20
)

// The work in flight is a part of the drain timeout, in case the parser slows down. More than mostWork keeps no core busier.
const (
	drainMargin = 4
	mostWork    = time.Minute
)

// wrapHandler is where the chaos test's build puts its fault: see commit_early.go.
var wrapHandler = func(handle consumer.Handler) consumer.Handler { return handle }

type worker struct {
	Config
	formats
	topics   cluster.Topics
	host     *plugin.Host
	producer *producer.Producer
	letters  deadletter.Writer
	metrics  *metrics
	selector *selector.Selector

	// work is the time that what is in flight will take to parse, so that a slow parser too can drain it.
	input, work, output budget
	pace                *pace
	read                chan *document
}

// Run works until ctx ends. Then it finishes what is in flight, commits, and leaves the group.
// The host must stay open until Run returns. The server gets the worker's metrics and readiness.
func Run(ctx context.Context, cfg Config, c *cluster.Cluster, host *plugin.Host, server *service.Server) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	topics := []string{c.Topics.Sentences, c.Topics.Trees, c.Topics.Scores, c.Topics.Review, c.Topics.DeadLetters}
	if err := c.Check(ctx, topics...); err != nil && ctx.Err() == nil {
		slog.Warn("the worker may have to wait", "cause", err)
	}
	group, output := connect(cfg, c)
	w := &worker{
		Config: cfg, topics: c.Topics, host: host, producer: output, metrics: newMetrics(server.Metrics, group),
		input: newBudget(cfg.Cores * inputBytesPerCore), output: newBudget(outputBytes),
		work: newBudget(int(min(cfg.DrainTimeout/drainMargin, mostWork).Microseconds())), pace: newPace(cfg.Cores),
		read: make(chan *document, cfg.Cores*batchesPerCore*batchSentences), selector: selector.New(cfg.Review),
	}
	defer w.producer.Close()
	w.letters = deadletter.Writer{Producer: w.producer, Topic: c.Topics.DeadLetters}
	server.AddCheck("worker", func() error {
		if _, joined := group.Lag(); !joined {
			return errors.New("not in the consumer group")
		}
		return host.Ready()
	})

	var err error
	if w.formats, err = openFormats(ctx, cfg, c, server.Metrics); ctx.Err() != nil {
		return nil
	} else if err != nil {
		return err
	}

	batches := make(chan *batch, cfg.Cores*batchesPerCore)
	var stages sync.WaitGroup
	stages.Go(func() { w.parseAll(batches) })
	stages.Go(func() { w.writeAll(batches) })
	err = group.Run(ctx, wrapHandler(w.handleRecord))
	close(w.read)
	stages.Wait()
	return err
}

// connect returns the member that reads the input, and the producer of the output.
func connect(cfg Config, c *cluster.Cluster) (*consumer.Group, *producer.Producer) {
	member := consumer.GroupConfig{
		Config: c.Consumer(c.Topics.Sentences), Group: cfg.Group, InstanceID: cfg.InstanceID,
		SessionTimeout: cfg.SessionTimeout, DrainTimeout: cfg.DrainTimeout,
	}
	member.FromLatest = cfg.FirstOffset == "latest"
	if !cfg.ExactlyOnce {
		return consumer.NewGroup(member), c.NewProducer()
	}
	// The group does the fencing, so any id of its own will do. One that a restart keeps aborts a crashed worker's transaction at once.
	member.Producer = c.NewTransactionalProducer(cfg.Group+"-"+cmp.Or(cfg.InstanceID, rand.Text()), cfg.DrainTimeout+transactionMargin)
	return consumer.NewGroup(member), member.Producer
}

// budget is a number of bytes, or of microseconds, that may be in flight.
type budget struct {
	free *semaphore.Weighted
	size int
}

func newBudget(size int) budget { return budget{semaphore.NewWeighted(int64(size)), size} }

// acquire waits for room, and returns false if ctx ends first. More than the whole budget counts as the whole.
func (b budget) acquire(ctx context.Context, amount int) bool {
	return b.free.Acquire(ctx, int64(min(amount, b.size))) == nil
}

func (b budget) release(amount int) { b.free.Release(int64(min(amount, b.size))) }
