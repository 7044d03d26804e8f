// Package registry keeps grammar files, and the record of which one is active, in a Kafka topic.
//
// The topic's first partition is a log that every process folds by the same rules, so there is no lock and no leader:
// a writer appends what it wants, reads the log back, and sees whether that took effect.
package registry

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

// requestTimeout bounds one exchange with the brokers, which would otherwise be retried for ever.
const requestTimeout = 2 * time.Minute

// Registry follows the topic. Any number of goroutines may share one.
type Registry struct {
	cluster  *cluster.Cluster
	log      *slog.Logger
	reader   *consumer.Reader
	producer *producer.Producer
	stop     context.CancelFunc
	reading  sync.WaitGroup

	mu      sync.Mutex
	state   State
	seen    map[string]bool
	uploads map[string]*upload
	// manifests has those that stand, by upload.
	manifests map[string]*manifest
	// deletedBytes is the size of the chunks that were read, and whose tombstones were too.
	deletedBytes int
	changed      chan struct{}
}

// Open reads the whole log, and then follows it until Close. A topic that does not exist yet is an empty log.
// The context bounds only the first reading.
func Open(ctx context.Context, c *cluster.Cluster, log *slog.Logger) (*Registry, error) {
	r := &Registry{
		cluster: c, log: cmp.Or(log, slog.Default()),
		reader: consumer.NewReader(c.Consumer(c.Topics.Grammars)), producer: c.NewProducer(),
		seen: map[string]bool{}, uploads: map[string]*upload{}, manifests: map[string]*manifest{}, changed: make(chan struct{}),
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	r.stop = stop
	r.reading.Go(func() {
		if err := r.reader.Run(life, r.read); err != nil {
			r.log.Error("the grammar registry is no longer followed", "cause", err)
		}
	})
	if err := r.reader.Sync(ctx); err != nil && !errors.Is(err, consumer.ErrNoTopic) {
		r.Close()
		return nil, fmt.Errorf("cannot read %s: %w", c.Topics.Grammars, err)
	}
	r.warnIfUncompacted()
	return r, nil
}

// warnIfUncompacted allows for a few files, which even prompt compaction leaves for a while.
func (r *Registry) warnIfUncompacted() {
	r.mu.Lock()
	defer r.mu.Unlock()
	largest := int64(8 << 20)
	for _, v := range r.state.Versions {
		largest = max(largest, v.GetSize())
	}
	if int64(r.deletedBytes) > 4*largest {
		r.log.Warn("pruned grammars have not been compacted away, which slows every start; `treeline topics create` sets the topic up for that",
			"topic", r.cluster.Topics.Grammars, "megabytes", r.deletedBytes/1e6)
	}
}

// Close stops following the log.
func (r *Registry) Close() {
	r.stop()
	r.reading.Wait()
	r.producer.Close()
}

// State returns what has been read so far.
func (r *Registry) State() State {
	state, _ := r.Watch()
	return state
}

// Watch returns what has been read so far, and a channel that is closed when there is more.
func (r *Registry) Watch() (State, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state.shared = true
	return r.state, r.changed
}

// Sync returns the state once it has all that was written before the call.
func (r *Registry) Sync(ctx context.Context) (State, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := r.reader.Sync(ctx); err != nil {
		return State{}, fmt.Errorf("cannot read %s: %w", r.cluster.Topics.Grammars, err)
	}
	return r.State(), nil
}

func (r *Registry) read(raw consumer.Record) error {
	record, err := decode(raw)
	if err != nil {
		r.log.Warn("passing over a record that is not the registry's",
			"topic", raw.Topic, "partition", raw.Partition, "offset", raw.Offset, "cause", err)
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case record == nil:
		r.forgetChunk(string(raw.Key))
	case chunkOf(record) != nil:
		r.noteChunk(raw, record)
	case !r.seen[record.GetId()]:
		r.seen[record.GetId()] = true
		r.state.apply(record)
		r.foldManifests(record)
		if u := r.uploads[record.GetPublication().GetUpload()]; u != nil {
			u.published = true
		}
		close(r.changed)
		r.changed = make(chan struct{})
	}
	return nil
}

// decode returns nil for a tombstone.
func decode(raw consumer.Record) (*schemas.RegistryRecord, error) {
	switch {
	case raw.Err != nil:
		return nil, raw.Err
	case raw.Partition != 0:
		return nil, errors.New("only partition 0 is read")
	case raw.Value == nil:
		return nil, nil //nolint:nilnil // A tombstone has no record.
	}
	record := &schemas.RegistryRecord{}
	return record, schemas.Unmarshal(raw.Value, raw.Header(schemas.ContentTypeHeader), record)
}

// RequestRound asks a sidecar for a round, and returns once the broker has the request. It waits there if none is running.
func (r *Registry) RequestRound(ctx context.Context, by string) error {
	request := &schemas.Control_Retrain{Retrain: &schemas.Retrain{By: by, Time: timestamppb.Now()}}
	value, err := schemas.Marshal(schemas.JSON, &schemas.Control{Kind: request})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	// Only the latest request matters, so all share a key.
	return r.producer.Write(ctx, producer.Record{
		Topic: r.cluster.Topics.Control, Key: []byte("retrain"), Value: value,
		Headers: []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}},
	})
}

// append writes a record to the log, and returns the state once the record has been read back.
func (r *Registry) append(ctx context.Context, by Author, record *schemas.RegistryRecord) (State, error) {
	record.Id = rand.Text()
	// The key is unique, so compaction keeps the history.
	if err := r.write(ctx, by, "log/"+record.GetId(), record); err != nil {
		return State{}, err
	}
	return r.Sync(ctx)
}

// write stamps a record and waits until it is acknowledged. A nil record is a tombstone.
func (r *Registry) write(ctx context.Context, by Author, key string, record *schemas.RegistryRecord) (err error) {
	raw := producer.Record{Topic: r.cluster.Topics.Grammars, Key: []byte(key), Pinned: true}
	if record != nil {
		record.Time, record.By, record.Sidecar = timestamppb.Now(), by.Name, by.Sidecar
		// People read the log with kcat. JSON would make a file a third larger.
		format := schemas.JSON
		if chunkOf(record) != nil {
			format = schemas.Protobuf
		}
		raw.Headers = []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(format.ContentType())}}
		if raw.Value, err = schemas.Marshal(format, record); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return r.producer.Write(ctx, raw)
}
