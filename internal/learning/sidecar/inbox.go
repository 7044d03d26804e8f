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
	// burst is when the corrections began to come without a lull, and latest is when the last one came.
	burst, latest time.Time
}

// gap is the offsets from start up to end, at which a partition has no sound correction.
type gap struct {
	partition  int32
	start, end int64
}

// inbox follows the two topics. It holds the corrections in force, and of the others only what a round may ask about.
type inbox struct {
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

func newInbox(c *cluster.Cluster, decoder schemas.Decoder, log *slog.Logger) *inbox {
	return &inbox{
		correctionsTopic: corrections.NewReader(c, decoder), controlTopic: consumer.NewReader(c.Consumer(c.Topics.Control)), log: log,
		progress: progress{corrections: registry.Offsets{}, requests: registry.Offsets{}}, store: corrections.NewStore(),
	}
}

func (in *inbox) addCorrection(e corrections.Entry) {
	in.mu.Lock()
	defer in.mu.Unlock()
	texts := len(in.store.Texts(e.SentenceID))
	for _, w := range in.store.Add(e) {
		if in.mayBeLearned(w) && !isHeldOut(w.Entry) {
			in.withdrawn = append(in.withdrawn, w)
		}
	}
	if in.live.Load() && texts > 0 && len(in.store.Texts(e.SentenceID)) > texts {
		corrections.WarnOfReuse(in.log, e.SentenceID)
	}
	if next := in.corrections[e.Partition]; next < e.Offset && !e.Before(in.decided) {
		in.gaps = append(in.gaps, gap{e.Partition, next, e.Offset})
	}
	in.corrections[e.Partition] = e.Offset + 1
	in.records.Add(1)
	now := time.Now()
	if now.Sub(in.latest) > lull {
		in.burst = now
	}
	in.latest = now
}

// mayBeLearned reports whether a correction was in force for a grammar that can be activated, or for a round that may be running.
func (in *inbox) mayBeLearned(w corrections.Withdrawal) bool {
	return !w.At.Before(in.decided) || slices.ContainsFunc(in.learned, func(point registry.Offsets) bool { return wasInForce(w, point) })
}

func wasInForce(w corrections.Withdrawal, point registry.Offsets) bool {
	return w.Since.Before(point) && !w.At.Before(point)
}

// follow forgets what the registry's state no longer bears on.
func (in *inbox) follow(state registry.State) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.learned, in.decided = nil, state.LastDecision().GetCorrections()
	for _, v := range state.Versions {
		if v.By.Sidecar && !v.Pruned {
			in.learned = append(in.learned, v.GetCorrections())
		}
	}
	in.withdrawn = slices.Clone(slices.DeleteFunc(in.withdrawn, func(w corrections.Withdrawal) bool { return !in.mayBeLearned(w) }))
	in.gaps = slices.Clone(slices.DeleteFunc(in.gaps, func(g gap) bool { return g.end < in.decided[g.partition] }))
}

// countSince returns the number of corrections and withdrawals from a point on. Before the last round's, it may be too high.
func (in *inbox) countSince(point registry.Offsets) int {
	var count int64
	for partition, next := range in.corrections {
		count += max(next-point[partition], 0)
	}
	for _, g := range in.gaps {
		count -= max(g.end-max(g.start, point[g.partition]), 0)
	}
	return int(count)
}

// withdrawnSince reports whether a tree that was learned at a point has been withdrawn, and not sent again as it was.
func (in *inbox) withdrawnSince(point registry.Offsets) bool {
	return slices.ContainsFunc(in.withdrawn, func(w corrections.Withdrawal) bool {
		if !wasInForce(w, point) {
			return false
		}
		again := in.store.Find(w.Key, w.Annotator)
		return again == nil || !w.Before(point) || again.Clean().String() != w.Clean().String()
	})
}

func (in *inbox) addControl(record consumer.Record) error {
	// Nearly all records are the review page's claims, which are not worth decoding.
	if bytes.HasPrefix(record.Key, []byte(`["claim"`)) {
		return nil
	}
	var control schemas.Control
	if schemas.Unmarshal(record.Value, record.Header(schemas.ContentTypeHeader), &control) == nil && control.GetRetrain() != nil {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.requests.Pass(record)
		in.records.Add(1)
	}
	return nil
}

// sync reads the requests first, so that a round has every correction that was sent before its request.
func (in *inbox) sync(ctx context.Context) error {
	for _, wait := range []func(context.Context) error{in.controlTopic.Sync, in.correctionsTopic.Sync} {
		if err := wait(ctx); err != nil && !errors.Is(err, consumer.ErrNoTopic) {
			return err
		}
	}
	return nil
}

// backlog returns what has happened since the state's last round.
func (in *inbox) backlog(state registry.State) backlog {
	in.mu.Lock()
	defer in.mu.Unlock()
	return newBacklog(state, in)
}

// snapshot is backlog, with the sentences at the same moment.
func (in *inbox) snapshot(state registry.State) (backlog, []corrections.Sentence) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return newBacklog(state, in), in.store.Sentences()
}
