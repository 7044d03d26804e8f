package sidecar

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/schemas"
)

// progress is how far the corrections and control topics have been read.
type progress struct {
	// corrections and requests are the points after the last sound correction and the last request to retrain.
	corrections, requests registry.Offsets
	// burst is when the corrections began to come without a pause, and latest is when the last one came.
	burst, latest time.Time
}

// gap is the offsets from start up to end, at which a partition has no sound correction.
type gap struct {
	partition  int32
	start, end int64
}

// follower follows the two topics. It holds the corrections in force, and of the others only what a round may ask about.
type follower struct {
	correctionsTopic *corrections.Reader
	controlTopic     *consumer.Reader
	log              *slog.Logger
	// records counts what has been read, so that it takes no lock to see that nothing has come.
	records atomic.Int64
	// live is false during the first reading, whose warnings were given when its records were new.
	live atomic.Bool

	mu sync.Mutex
	progress
	store *corrections.Store
	gaps  []gap
	// withdrawn has the corrections that a grammar may have learned from. See mayBeLearned.
	withdrawn []corrections.Withdrawal
	// learned has the points up to which the stored grammars have learned, and decided is that of the last round.
	learned []registry.Offsets
	decided registry.Offsets
}

func newFollower(c *cluster.Cluster, decoder schemas.Decoder, log *slog.Logger) *follower {
	return &follower{
		correctionsTopic: corrections.NewReader(c, decoder), controlTopic: consumer.NewReader(c.Consumer(c.Topics.Control)), log: log,
		progress: progress{corrections: registry.Offsets{}, requests: registry.Offsets{}}, store: corrections.NewStore(),
	}
}

func (f *follower) addCorrection(e corrections.Entry) {
	f.mu.Lock()
	defer f.mu.Unlock()
	texts := len(f.store.Texts(e.SentenceID))
	for _, w := range f.store.Add(e) {
		if f.mayBeLearned(w) && !isHeldOut(w.Entry) {
			f.withdrawn = append(f.withdrawn, w)
		}
	}
	if f.live.Load() && texts > 0 && len(f.store.Texts(e.SentenceID)) > texts {
		corrections.WarnOfReuse(f.log, e.SentenceID)
	}
	if next := f.corrections[e.Partition]; next < e.Offset && !e.Before(f.decided) {
		f.gaps = append(f.gaps, gap{e.Partition, next, e.Offset})
	}
	f.corrections[e.Partition] = e.Offset + 1
	f.records.Add(1)
	now := time.Now()
	if now.Sub(f.latest) > quietPeriod {
		f.burst = now
	}
	f.latest = now
}

// mayBeLearned reports whether a correction was in force for a grammar that can be activated, or for a round that may be running.
func (f *follower) mayBeLearned(w corrections.Withdrawal) bool {
	return !w.At.Before(f.decided) || slices.ContainsFunc(f.learned, func(point registry.Offsets) bool { return wasInForce(w, point) })
}

func wasInForce(w corrections.Withdrawal, point registry.Offsets) bool {
	return w.Since.Before(point) && !w.At.Before(point)
}

// trim forgets what the registry's state no longer bears on.
func (f *follower) trim(state registry.State) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.learned, f.decided = nil, state.LastDecision().GetCorrections()
	for _, v := range state.Versions {
		if v.By.Sidecar && !v.Pruned {
			f.learned = append(f.learned, v.GetCorrections())
		}
	}
	f.withdrawn = slices.Clone(slices.DeleteFunc(f.withdrawn, func(w corrections.Withdrawal) bool { return !f.mayBeLearned(w) }))
	f.gaps = slices.Clone(slices.DeleteFunc(f.gaps, func(g gap) bool { return g.end < f.decided[g.partition] }))
}

// countSince returns the number of corrections and withdrawals from a point on. Before the last round's, it may be too high.
func (f *follower) countSince(point registry.Offsets) int {
	var count int64
	for partition, next := range f.corrections {
		count += max(next-point[partition], 0)
	}
	for _, g := range f.gaps {
		count -= max(g.end-max(g.start, point[g.partition]), 0)
	}
	return int(count)
}

// withdrawnSince reports whether a tree that was learned at a point has been withdrawn, and not sent again as it was.
func (f *follower) withdrawnSince(point registry.Offsets) bool {
	return slices.ContainsFunc(f.withdrawn, func(w corrections.Withdrawal) bool {
		if !wasInForce(w, point) {
			return false
		}
		again := f.store.Find(w.Key, w.Annotator)
		return again == nil || !w.Before(point) || again.Clean().String() != w.Clean().String()
	})
}

func (f *follower) addControl(record consumer.Record) error {
	// Nearly all records are the review page's claims, which are not worth decoding.
	if bytes.HasPrefix(record.Key, []byte(`["claim"`)) {
		return nil
	}
	var control schemas.Control
	if schemas.Unmarshal(record.Value, record.Header(schemas.ContentTypeHeader), &control) == nil && control.GetRetrain() != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.requests.Pass(record)
		f.records.Add(1)
	}
	return nil
}

// sync reads the requests first, so that a round has every correction that was sent before its request.
func (f *follower) sync(ctx context.Context) error {
	for _, wait := range []func(context.Context) error{f.controlTopic.Sync, f.correctionsTopic.Sync} {
		if err := wait(ctx); err != nil && !errors.Is(err, consumer.ErrNoTopic) {
			return err
		}
	}
	return nil
}

// backlog returns what has happened since the state's last round.
func (f *follower) backlog(state registry.State) backlog {
	f.mu.Lock()
	defer f.mu.Unlock()
	return newBacklog(state, f)
}

// snapshot is backlog, with the sentences at the same moment.
func (f *follower) snapshot(state registry.State) (backlog, []corrections.Sentence) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return newBacklog(state, f), f.store.Sentences()
}
