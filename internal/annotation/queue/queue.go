// Package queue hands the sentences of the review topic to annotators, and takes their corrections.
//
// All of its state is in the review, corrections and control topics. To hand a sentence out, it writes a claim and reads
// the control topic back, so any number of servers agree on who was first.
package queue

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

// Config steers a Queue.
type Config struct {
	// Overlap is the share of the sentences that two annotators get.
	Overlap float64
	// Lease is how long a sentence stays with an annotator who neither corrects nor skips it.
	Lease time.Duration
}

// Queue follows the topics while Run runs. Any number of goroutines may share one.
type Queue struct {
	lease                        time.Duration
	topics                       cluster.Topics
	producer                     *producer.Producer
	review, corrections, control *consumer.Reader
	// turn lets one annotator choose at a time, so that those of one server do not all claim the same sentence.
	turn chan struct{}

	mu    sync.Mutex
	board *board
}

// New returns a Queue, which is empty until Run has read the topics.
func New(cfg Config, c *cluster.Cluster) *Queue {
	return &Queue{
		lease: cfg.Lease, topics: c.Topics, producer: c.NewProducer(), turn: make(chan struct{}, 1), board: newBoard(cfg.Overlap),
		review:      consumer.NewReader(c.Consumer(c.Topics.Review)),
		corrections: consumer.NewReader(c.Consumer(c.Topics.Corrections)),
		control:     consumer.NewReader(c.Consumer(c.Topics.Control)),
	}
}

// Run follows the topics until ctx ends. Call it once.
func (q *Queue) Run(ctx context.Context) error {
	defer q.producer.Close()
	readers, ctx := errgroup.WithContext(ctx)
	readers.Go(func() error { return q.corrections.Run(ctx, q.readCorrection) })
	readers.Go(func() error { return q.control.Run(ctx, q.readControl) })
	readers.Go(func() error {
		// These come first, so that trimming knows which sentences people have touched.
		_ = catchUp(ctx, q.corrections, q.control) // It fails only when ctx ends.
		return q.review.Run(ctx, q.readSentence)
	})
	return readers.Wait()
}

// Sync waits until the queue has all that the topics held when it was called.
func (q *Queue) Sync(ctx context.Context) error {
	return catchUp(ctx, q.corrections, q.control, q.review)
}

func catchUp(ctx context.Context, readers ...*consumer.Reader) error {
	for _, reader := range readers {
		if err := reader.Sync(ctx); err != nil && !errors.Is(err, consumer.ErrNoTopic) {
			return err
		}
	}
	return nil
}

// Next returns the sentence that the annotator holds, or else claims the best one for them. It returns nil if there is none.
func (q *Queue) Next(ctx context.Context, annotator string, rescore Scorer) (*Sentence, error) {
	if s := q.held(annotator); s != nil {
		return s, nil
	}
	if err := q.refresh(ctx, annotator, rescore); err != nil {
		return nil, err
	}
	select {
	case q.turn <- struct{}{}:
		defer func() { <-q.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	for {
		if s := q.held(annotator); s != nil {
			return s, nil
		}
		q.mu.Lock()
		s := q.board.best(annotator, time.Now())
		q.mu.Unlock()
		if s == nil {
			return nil, nil //nolint:nilnil // An empty queue is no error.
		}
		if err := q.take(ctx, s, annotator); err != nil {
			return nil, err
		}
	}
}

func (q *Queue) held(annotator string) *Sentence {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.board.held(annotator, time.Now())
}

// take claims a sentence, and gives the claim up again if another server's came first.
func (q *Queue) take(ctx context.Context, s *Sentence, annotator string) error {
	c := &schemas.Claim{Id: s.ID, SentenceIndex: s.Index, Annotator: annotator, Expires: timestamppb.New(time.Now().Add(q.lease))}
	if err := q.writeClaim(ctx, c, false); err != nil || q.held(annotator) != nil {
		return err
	}
	return q.writeClaim(ctx, c, true)
}

// Skip gives a sentence back, and keeps it from the annotator for good.
func (q *Queue) Skip(ctx context.Context, annotator string, id corrections.SentenceID) error {
	return q.writeClaim(ctx, &schemas.Claim{Id: id.ID, SentenceIndex: id.Index, Annotator: annotator, Skipped: true}, false)
}

func (q *Queue) writeClaim(ctx context.Context, c *schemas.Claim, giveUp bool) error {
	record, err := claimRecord(q.topics.Control, c, giveUp)
	if err != nil {
		return err
	}
	if err := q.producer.Write(ctx, record); err != nil {
		return err
	}
	return catchUp(ctx, q.control, q.corrections)
}

// Save writes a correction, or its withdrawal if it has no tree, and returns once Kafka has acknowledged it.
func (q *Queue) Save(ctx context.Context, c *schemas.Correction) error {
	record, err := corrections.Record(q.topics.Corrections, c)
	if err != nil {
		return err
	}
	if err := q.producer.Write(ctx, record); err != nil {
		return err
	}
	_ = catchUp(ctx, q.corrections) // It is saved, even if it cannot be read back yet.
	return nil
}

// Counts returns how many sentences are there for the annotator, with the one that they hold, and how many they have corrected.
func (q *Queue) Counts(annotator string) (waiting, corrected int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	for _, s := range q.board.sentences {
		if seated, free := q.board.standing(s, annotator, now); seated || free {
			waiting++
		}
	}
	return waiting, len(q.board.votesOf(annotator))
}

// Saved returns the annotator's corrections that are in force, the latest first.
func (q *Queue) Saved(annotator string) []corrections.Entry {
	q.mu.Lock()
	defer q.mu.Unlock()
	entries := q.board.votesOf(annotator)
	slices.SortFunc(entries, func(a, b corrections.Entry) int { return corrections.CompareAge(b, a) })
	return entries
}
