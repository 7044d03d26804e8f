package sidecar

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/schemas"
)

// mail is what has been read of the corrections and control topics.
type mail struct {
	book corrections.Book
	// corrections and requests are the points after the last sound correction and the last request to retrain.
	corrections, requests registry.Offsets
	// records counts both, so it tells one snapshot from the next.
	records int
	// burst is when the corrections began to come without a lull, and latest is when the last one came.
	burst, latest time.Time
}

// inbox follows the two topics.
type inbox struct {
	corrections, control *consumer.Reader
	decoder              schemas.Decoder

	mu   sync.Mutex
	mail mail
}

func newInbox(c *cluster.Cluster, decoder schemas.Decoder) *inbox {
	return &inbox{
		corrections: consumer.NewReader(c.Consumer(c.Topics.Corrections)),
		control:     consumer.NewReader(c.Consumer(c.Topics.Control)),
		decoder:     decoder,
		mail:        mail{corrections: registry.Offsets{}, requests: registry.Offsets{}},
	}
}

func (in *inbox) addCorrection(record consumer.Record) error {
	entry, err := corrections.Read(record, in.decoder)
	if err != nil {
		return nil // sortOutMalformed sends it to dead letters.
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.mail.book = append(in.mail.book, entry)
	in.mail.corrections.Pass(record)
	in.mail.records++
	now := time.Now()
	if now.Sub(in.mail.latest) > lull {
		in.mail.burst = now
	}
	in.mail.latest = now
	return nil
}

func (in *inbox) addControl(record consumer.Record) error {
	var control schemas.Control
	if schemas.Unmarshal(record.Value, record.Header(schemas.ContentTypeHeader), &control) == nil && control.GetRetrain() != nil {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.mail.requests.Pass(record)
		in.mail.records++
	}
	return nil
}

// sync reads the requests first, so that a round has every correction that was sent before its request.
func (in *inbox) sync(ctx context.Context) error {
	for _, reader := range []*consumer.Reader{in.control, in.corrections} {
		if err := reader.Sync(ctx); err != nil && !errors.Is(err, consumer.ErrNoTopic) {
			return err
		}
	}
	return nil
}

func (in *inbox) snapshot() mail {
	in.mu.Lock()
	defer in.mu.Unlock()
	m := in.mail
	m.book, m.corrections, m.requests = slices.Clip(m.book), maps.Clone(m.corrections), maps.Clone(m.requests)
	return m
}
