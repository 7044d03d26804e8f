package corrections

import (
	"cmp"
	"context"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/schemas"
)

const metadataTimeout = 5 * time.Second

// Reader follows the corrections topic.
type Reader struct {
	// Skip, if it is set, passes over records before they are decoded.
	Skip func(consumer.Record) bool

	cluster   *cluster.Cluster
	decoder   schemas.Decoder
	records   *consumer.Reader
	malformed int
}

// NewReader returns a Reader, which does nothing until Run or Load is called.
func NewReader(c *cluster.Cluster, decoder schemas.Decoder) *Reader {
	return &Reader{cluster: c, decoder: decoder, records: consumer.NewReader(c.Consumer(c.Topics.Corrections))}
}

// Run calls add for each entry, one at a time, until ctx ends. It passes over malformed records, which the sidecar
// sends to dead letters.
func (r *Reader) Run(ctx context.Context, add func(Entry)) error {
	asking, cancel := context.WithTimeout(ctx, metadataTimeout)
	partitions, _ := r.cluster.Partitions(asking, r.cluster.Topics.Corrections) // Not to know costs only memory.
	cancel()
	return r.records.Run(ctx, func(record consumer.Record) error {
		if record.Partition > 0 {
			partitions = max(partitions, record.Partition+1)
		}
		if r.Skip != nil && r.Skip(record) {
			return nil
		}
		if e, cause := Read(record, r.decoder); cause != nil {
			r.malformed++
		} else {
			e.partitioned = partitions != 1
			add(e)
		}
		return nil
	})
}

// Sync waits until Run has added all that the topic held when it was called.
func (r *Reader) Sync(ctx context.Context) error { return r.records.Sync(ctx) }

// Load is Run for what the topic holds now. It also counts the malformed records.
func (r *Reader) Load(ctx context.Context) (store *Store, malformed int, err error) {
	store = NewStore()
	running, stop := context.WithCancel(ctx)
	failure := make(chan error)
	go func() { failure <- r.Run(running, func(e Entry) { store.Add(e) }) }()
	err = r.Sync(ctx)
	stop()
	err = cmp.Or(<-failure, err)
	return store, r.malformed, err
}
