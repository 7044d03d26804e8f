// Package consumer reads Kafka topics: as a member of a [Group], which commits an offset only when the work
// on it is done, or alone, with a [Reader] that replays a topic and then follows it.
//
// Both see committed records only. They ride out broker failures, leader moves, and topics that are made late
// or gain partitions, and they log each failure that they retry.
package consumer

import (
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
)

// ErrNoTopic reports a topic that does not exist.
var ErrNoTopic = errors.New("the topic does not exist")

// Config says what to read, and from where.
type Config struct {
	// Brokers lists host:port addresses, of which one must answer.
	Brokers []string
	// Dialer carries the client id and the TLS and SASL settings. Nil means plain TCP.
	Dialer *kafka.Dialer
	// Topic need not exist yet.
	Topic string
	// FromLatest starts at the end of the topic, not at its start. A group's committed offsets come first.
	FromLatest bool
	// Offsets tells a Reader where to start in the partitions that it names. A Group ignores it.
	Offsets map[int]int64
	// Logger gets the failures that are retried. Nil means [slog.Default].
	Logger *slog.Logger
}

// validate refuses what no amount of waiting would mend.
func (c Config) validate() error {
	switch {
	case len(c.Brokers) == 0:
		return errors.New("the consumer has no brokers")
	case c.Topic == "":
		return errors.New("the consumer has no topic")
	}
	return nil
}

// Record is one Kafka record. Its slices belong to the receiver.
type Record struct {
	Topic     string
	Partition int
	Offset    int64
	Time      time.Time
	// Key is nil when there is none. Value is nil for a tombstone, and empty but not nil for an empty record.
	Key, Value []byte
	Headers    []kafka.Header
	// Err is set when the broker holds a batch that cannot be decoded. The record then stands for the
	// whole batch, and Value has the batch's bytes.
	Err error
}

// Header returns the value of the last header with the name, which is matched without regard to case.
func (r Record) Header(name string) string {
	for _, h := range slices.Backward(r.Headers) {
		if strings.EqualFold(h.Key, name) {
			return string(h.Value)
		}
	}
	return ""
}
