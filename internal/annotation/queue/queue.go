// Package queue hands the sentences of the review topic to annotators, and takes their corrections.
//
// All of its state is in the review, corrections and control topics. To hand a sentence out, it writes a claim and reads
// the control topic back, so any number of servers agree on who was first.
package queue

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
	"google.golang.org/protobuf/types/known/structpb"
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
	// Decoder reads the corrections, and must be the sidecar's.
	Decoder schemas.Decoder
}

// Queue follows the topics while Run runs. Any number of goroutines may share one.
type Queue struct {
	lease           time.Duration
	cluster         *cluster.Cluster
	producer        *producer.Producer
	review, control *consumer.Reader
	corrections     *corrections.Reader
	// claiming lets one annotator choose at a time, so that those of one server do not all claim the same sentence.
	claiming *semaphore.Weighted

	mu      sync.Mutex
	state   *state
	backlog backlog
}

// New returns a Queue, which is empty until Run has read the topics.
func New(cfg Config, c *cluster.Cluster) *Queue {
	return &Queue{
		lease: cfg.Lease, cluster: c, producer: c.NewProducer(), claiming: semaphore.NewWeighted(1), state: newState(cfg.Overlap),
		review:      consumer.NewReader(c.Consumer(c.Topics.Review)),
		corrections: corrections.NewReader(c, cfg.Decoder),
		control:     consumer.NewReader(c.Consumer(c.Topics.Control)),
	}
}

// Run follows the topics until ctx ends. Call it once.
func (q *Queue) Run(ctx context.Context) error {
	defer q.producer.Close()
	readers, ctx := errgroup.WithContext(ctx)
	readers.Go(func() error { return q.corrections.Run(ctx, q.addCorrection) })
	readers.Go(func() error { return q.control.Run(ctx, q.readControl) })
	readers.Go(func() error {
		// These come first, so that trimming knows which sentences people have touched.
		_ = catchUp(ctx, q.corrections.Sync, q.control.Sync) // It fails only when ctx ends.
		return q.review.Run(ctx, q.readSentence)
	})
	readers.Go(func() error {
		q.cleanPeriodically(ctx)
		return nil
	})
	return readers.Wait()
}

// Sync waits until the queue has all that the topics held when it was called.
func (q *Queue) Sync(ctx context.Context) error {
	return catchUp(ctx, q.corrections.Sync, q.control.Sync, q.review.Sync)
}

func catchUp(ctx context.Context, syncs ...func(context.Context) error) error {
	for _, wait := range syncs {
		if err := wait(ctx); err != nil && !errors.Is(err, consumer.ErrNoTopic) {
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
	if err := q.claiming.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer q.claiming.Release(1)
	for {
		if s := q.held(annotator); s != nil {
			return s, nil
		}
		q.mu.Lock()
		s := q.state.best(annotator, time.Now())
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
	return q.state.held(annotator, time.Now())
}

// take claims a sentence, and gives the claim up again if another server's came first.
func (q *Queue) take(ctx context.Context, s *Sentence, annotator string) error {
	key, expires := claimKey{s.claimedAs, annotator}, timestamppb.New(time.Now().Add(q.lease))
	if err := q.writeClaim(ctx, key, &schemas.Claim{Expires: expires}); err != nil || q.held(annotator) != nil {
		return err
	}
	return q.writeControl(ctx, key.tombstone(q.cluster.Topics.Control))
}

// Skip gives a sentence back, and keeps it from the annotator for as long as it is in the queue.
// With no Text in the key, it is the one that they hold.
func (q *Queue) Skip(ctx context.Context, annotator string, key corrections.Key) error {
	q.mu.Lock()
	s := cmp.Or(q.state.sentences[key], q.state.held(annotator, time.Now()))
	q.mu.Unlock()
	if s != nil && s.SentenceID == key.SentenceID {
		key = s.claimedAs
	}
	return q.writeClaim(ctx, claimKey{key, annotator}, &schemas.Claim{Skipped: true})
}

func (q *Queue) writeClaim(ctx context.Context, key claimKey, c *schemas.Claim) error {
	record, err := key.record(q.cluster.Topics.Control, c)
	if err != nil {
		return err
	}
	return q.writeControl(ctx, record)
}

func (q *Queue) writeControl(ctx context.Context, record producer.Record) error {
	if err := q.producer.Write(ctx, record); err != nil {
		return err
	}
	return catchUp(ctx, q.control.Sync, q.corrections.Sync)
}

// Known is what the topics say of one sentence.
type Known struct {
	// Own is the annotator's correction, or nil.
	Own *corrections.Entry
	// Streamed is the tree that the worker wrote, or empty.
	Streamed string
	// Metadata is its input's, or nil.
	Metadata *structpb.Struct
	// SharesID is true if another text with its id and index is corrected.
	SharesID bool
}

// Lookup returns what is known of a sentence.
func (q *Queue) Lookup(annotator string, key corrections.Key) Known {
	q.mu.Lock()
	defer q.mu.Unlock()
	store := q.state.corrections
	known := Known{
		Own: store.Find(key, annotator), Metadata: store.Entries(key).Metadata(),
		SharesID: slices.ContainsFunc(store.Texts(key.SentenceID), func(text corrections.Hash) bool { return text != key.Text }),
	}
	if s := q.state.sentences[key]; s != nil {
		known.Streamed, known.Metadata = s.streamed, cmp.Or(s.metadata, known.Metadata)
	}
	return known
}

// typed returns a sentence's text and the hash of the worker's words, as far as they are known.
// Once the review topic has let the sentence go, only an earlier correction has the text.
func (q *Queue) typed(key corrections.Key, annotator string) (text string, words corrections.Hash) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if s := q.state.sentences[key]; s != nil {
		return s.typed, s.words
	}
	if own := q.state.corrections.Find(key, annotator); own != nil {
		text = own.Typed
	}
	return text, words
}

// Save writes a complete correction of the sentence, and returns once Kafka has acknowledged it. It ends the annotator's claim.
func (q *Queue) Save(ctx context.Context, key corrections.Key, c *schemas.Correction) error {
	typed, words := q.typed(key, c.GetAnnotator())
	record, err := corrections.RecordWithTyped(q.cluster.Topics.Corrections, c, typed, words)
	if err != nil {
		return err
	}
	if err := q.writeCorrection(ctx, record); err != nil {
		return err
	}
	q.mu.Lock()
	s := q.state.sentences[key]
	claimed := s != nil && q.state.claims[s.claimedAs][c.GetAnnotator()] != claim{}
	q.mu.Unlock()
	if claimed {
		_ = q.writeControl(ctx, claimKey{s.claimedAs, c.GetAnnotator()}.tombstone(q.cluster.Topics.Control)) // cleanPeriodically tries again.
	}
	return nil
}

// Withdraw is Save for the withdrawal of a correction.
func (q *Queue) Withdraw(ctx context.Context, e *corrections.Entry) error {
	return q.writeCorrection(ctx, corrections.Tombstone(q.cluster.Topics.Corrections, e.Key, e.Annotator))
}

func (q *Queue) writeCorrection(ctx context.Context, record producer.Record) error {
	if err := q.producer.Write(ctx, record); err != nil {
		return err
	}
	_ = catchUp(ctx, q.corrections.Sync) // It is saved, even if it cannot be read back yet.
	return nil
}

// Counts returns how many sentences are there for the annotator, with the one that they hold, and how many they have corrected.
func (q *Queue) Counts(annotator string) (waiting, corrected int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	for _, s := range q.state.sentences {
		if holds, free := q.state.availability(s, annotator, now); holds || free {
			waiting++
		}
	}
	return waiting, q.state.corrections.CountBy(annotator)
}

// Saved returns the annotator's corrections that are in force, the latest first.
func (q *Queue) Saved(annotator string) (entries []*corrections.Entry) {
	q.mu.Lock()
	for s := range q.state.corrections.All() {
		for _, e := range s {
			if e.Annotator == annotator {
				entries = append(entries, e)
			}
		}
	}
	q.mu.Unlock()
	slices.SortFunc(entries, func(a, b *corrections.Entry) int { return b.Compare(a.Position) })
	return entries
}

// Find returns the annotator's correction of a sentence, or nil. With no Text in the key, it is their latest of any text.
func (q *Queue) Find(annotator string, key corrections.Key) (found *corrections.Entry) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if key.Text != (corrections.Hash{}) {
		return q.state.corrections.Find(key, annotator)
	}
	for _, key.Text = range q.state.corrections.Texts(key.SentenceID) {
		if e := q.state.corrections.Find(key, annotator); e != nil && (found == nil || found.Compare(e.Position) < 0) {
			found = e
		}
	}
	return found
}
