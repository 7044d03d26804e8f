package consumer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

const (
	requestTimeout = 10 * time.Second
	// watchInterval is how often a topic is checked for new partitions.
	watchInterval = 3 * time.Second

	readUncommitted int8 = 0
	readCommitted   int8 = 1
)

// source asks the cluster about one topic.
type source struct {
	Config
	transport *kafka.Transport
	client    *kafka.Client
}

func newSource(cfg Config) *source {
	cfg.Dialer = cmp.Or(cfg.Dialer, kafka.DefaultDialer)
	cfg.Logger = cmp.Or(cfg.Logger, slog.Default()).With("topic", cfg.Topic)
	transport := connection.NewTransport(cfg.Dialer, cfg.Topic)
	return &source{cfg, transport, &kafka.Client{Addr: connection.Addr(cfg.Brokers), Transport: transport}}
}

// dropConnections drops the idle connections and the cached metadata.
// kafka-go has no other way to ask who leads a partition now.
func (s *source) dropConnections() { s.transport.CloseIdleConnections() }

// partitions returns the number of partitions, or ErrNoTopic.
func (s *source) partitions(ctx context.Context) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	metadata, err := s.client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{s.Topic}})
	if err != nil {
		return 0, err
	}
	topic := metadata.Topics[0]
	if errors.Is(topic.Error, kafka.UnknownTopicOrPartition) {
		return 0, ErrNoTopic
	}
	return len(topic.Partitions), topic.Error
}

// awaitPartitions waits for the topic to exist. It fails only when ctx ends.
func (s *source) awaitPartitions(ctx context.Context) (count int, err error) {
	err = s.retry(ctx, "waiting for the topic", func() (err error) {
		count, err = s.partitions(ctx)
		return err
	})
	return count, err
}

// listOffset returns the offset at one end of a partition: kafka.FirstOffset or kafka.LastOffset.
func (s *source) listOffset(ctx context.Context, partition int, which int64, isolation int8) (int64, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	response, err := s.transport.RoundTrip(ctx, s.client.Addr, &listoffsets.Request{
		ReplicaID: -1, IsolationLevel: isolation,
		Topics: []listoffsets.RequestTopic{{Topic: s.Topic, Partitions: []listoffsets.RequestPartition{
			{Partition: int32(partition), CurrentLeaderEpoch: -1, Timestamp: which},
		}}},
	})
	if err != nil {
		return 0, err
	}
	offsets, _ := response.(*listoffsets.Response)
	if offsets == nil || len(offsets.Topics) != 1 || len(offsets.Topics[0].Partitions) != 1 {
		return 0, errUnanswered
	}
	answer := offsets.Topics[0].Partitions[0]
	if answer.ErrorCode != 0 {
		return 0, kafka.Error(answer.ErrorCode)
	}
	return answer.Offset, nil
}

var errUnanswered = errors.New("the broker's answer leaves the partition out")

// retry calls attempt, with growing pauses, until it succeeds or ctx ends.
func (s *source) retry(ctx context.Context, what string, attempt func() error) error {
	var cause error
	pauses := connection.Backoff{Logger: s.Logger}
	for {
		err := attempt()
		if err == nil {
			return nil
		}
		if ctx.Err() == nil {
			cause = err
		}
		if !pauses.Wait(ctx, what, err) {
			return fmt.Errorf("%s: %w", what, errors.Join(cause, ctx.Err()))
		}
		s.dropConnections()
	}
}
