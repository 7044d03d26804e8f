// Package brokertest gives a test a Kafka broker on a loopback socket.
package brokertest

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
)

// Timeout is how long a helper waits before it fails the test. It allows for a busy machine.
const Timeout = time.Minute

// Partitions is the number of partitions of sentences, trees and scores.
const Partitions = 3

// Broker is a broker in memory, which stops when the test ends.
type Broker struct {
	*cluster.Cluster
	// Fake injects faults, moves leaders and compacts.
	Fake *kfake.Cluster
	t    testing.TB
}

// Start returns a broker that has all of Treeline's topics.
func Start(t testing.TB, options ...kfake.Opt) *Broker {
	t.Helper()
	b := StartEmpty(t, options...)
	_, err := b.CreateTopics(t.Context(), cluster.Layout{Partitions: Partitions})
	check.NoError(t, err)
	return b
}

// StartEmpty returns a broker with no topics.
func StartEmpty(t testing.TB, options ...kfake.Opt) *Broker {
	t.Helper()
	fake, err := kfake.NewCluster(append([]kfake.Opt{kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(time.Second)}, options...)...)
	check.NoError(t, err)
	t.Cleanup(fake.Close)
	settings := cluster.Settings{Brokers: fake.ListenAddrs()}
	c, err := settings.Open(slog.New(slog.NewTextHandler(t.Output(), nil)))
	check.NoError(t, err)
	return &Broker{Cluster: c, Fake: fake, t: t}
}

// Write writes the records, or fails the test.
func (b *Broker) Write(records ...producer.Record) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), Timeout)
	defer cancel()
	p := b.NewProducer()
	defer p.Close()
	check.NoError(b.t, p.Write(ctx, records...))
}

// Read waits for the topic's first n records, and returns them. N must be positive.
func (b *Broker) Read(topic string, n int) []consumer.Record {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), Timeout)
	defer cancel()
	var records []consumer.Record
	enough := errors.New("enough")
	if err := consumer.NewReader(b.Consumer(topic)).Run(ctx, func(r consumer.Record) error {
		if records = append(records, r); len(records) == n {
			return enough
		}
		return nil
	}); !errors.Is(err, enough) {
		b.t.Fatalf("%s has %d records, want %d", topic, len(records), n)
	}
	return records
}

// ReadAll returns what the topic holds now.
func (b *Broker) ReadAll(topic string) []consumer.Record {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.t.Context(), Timeout)
	defer cancel()
	var records []consumer.Record
	check.NoError(b.t, consumer.Replay(ctx, b.Consumer(topic), func(r consumer.Record) error {
		records = append(records, r)
		return nil
	}))
	return records
}

// Eventually waits for the condition to hold, or fails the test.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Timeout); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}
