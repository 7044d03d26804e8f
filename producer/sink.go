package producer

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/protocol/produce"
	"github.com/segmentio/kafka-go/protocol/rawproduce"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

const (
	// replicationTimeout is how long a leader waits for its followers.
	replicationTimeout = 10 * time.Second
	requestTimeout     = replicationTimeout + 5*time.Second
)

// sink speaks to the cluster about one topic.
type sink struct {
	Config
	topic     string
	address   net.Addr
	transport *kafka.Transport
	// epoch is not used with transactions.
	epoch *epoch
}

func newSink(cfg Config, topic string) *sink {
	return &sink{Config: cfg, topic: topic, address: connection.Addr(cfg.Brokers), transport: connection.NewTransport(cfg.Dialer, topic)}
}

// dropConnections drops the connections, and with them kafka-go's cached idea of who leads each partition.
func (s *sink) dropConnections() { s.transport.CloseIdleConnections() }

// leaders returns the leader of each partition, from the cache if there is one.
func (s *sink) leaders(ctx context.Context) ([]int32, error) {
	response, err := roundTrip[*metadata.Response](ctx, s, &metadata.Request{TopicNames: []string{s.topic}})
	if err != nil {
		return nil, err
	}
	topic := response.Topics[0]
	if topic.ErrorCode == int16(kafka.UnknownTopicOrPartition) {
		return nil, errors.New("the topic does not exist")
	} else if len(topic.Partitions) == 0 {
		return nil, cmp.Or(kafka.Error(topic.ErrorCode), kafka.LeaderNotAvailable)
	}
	leaders := make([]int32, len(topic.Partitions))
	for i, partition := range topic.Partitions {
		leaders[i] = partition.LeaderID
	}
	return leaders, nil
}

// produce sends the batch of each queue to the leader that they share, and gives each its answer.
func (s *sink) produce(ctx context.Context, queues []*queue) error {
	topic := rawproduce.RequestTopic{Topic: s.topic}
	for _, q := range queues {
		length := binary.BigEndian.AppendUint32(nil, uint32(len(q.sent.encoded)))
		records := protocol.RawRecordSet{Reader: &net.Buffers{length, q.sent.encoded}}
		topic.Partitions = append(topic.Partitions, rawproduce.RequestPartition{Partition: q.partition, RecordSet: records})
	}
	response, err := roundTrip[*produce.Response](ctx, s, &rawproduce.Request{
		TransactionalID: s.TransactionalID,
		Acks:            int16(kafka.RequireAll), Timeout: int32(replicationTimeout.Milliseconds()), Topics: []rawproduce.RequestTopic{topic},
	})
	if err != nil {
		return err
	}
	for _, q := range queues {
		err = cmp.Or(q.handleResponse(partitionError(response, q.partition)), err)
	}
	return err
}

func partitionError(response *produce.Response, partition int32) error {
	for _, topic := range response.Topics {
		for _, answer := range topic.Partitions {
			if answer.Partition != partition {
				continue
			}
			if answer.ErrorCode != 0 {
				return kafka.Error(answer.ErrorCode)
			}
			return nil
		}
	}
	return fmt.Errorf("the broker's answer leaves partition %d out", partition)
}

func roundTrip[Response protocol.Message](ctx context.Context, s *sink, request protocol.Message) (Response, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	message, err := s.transport.RoundTrip(ctx, s.address, request)
	response, _ := message.(Response)
	return response, err
}
