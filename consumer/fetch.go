package consumer

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	// longPoll is how long a broker holds a fetch when there is nothing to read. A new record ends the wait at once.
	longPoll = 2 * time.Second
	// fetchBytes bounds what waits in memory for each partition. A larger batch still arrives, alone.
	fetchBytes = 512 << 10
	// maxResponseBytes is above what any broker sends. It stops a garbled length from being allocated.
	maxResponseBytes = 1 << 30
)

// fetch reads one partition from the offset on. The broker waits that long for a first record.
func (s *source) fetch(ctx context.Context, partition int, offset int64, wait time.Duration) (fetchedPartition, error) {
	ctx, cancel := context.WithTimeout(ctx, wait+requestTimeout)
	defer cancel()
	response, err := s.transport.RoundTrip(ctx, s.client.Addr, &rawFetch{clientID: s.Dialer.ClientID, Request: fetch.Request{
		ReplicaID: -1, SessionEpoch: -1, IsolationLevel: readCommitted,
		MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: fetchBytes,
		Topics: []fetch.RequestTopic{{Topic: s.Topic, Partitions: []fetch.RequestPartition{{
			Partition: int32(partition), FetchOffset: offset, PartitionMaxBytes: fetchBytes,
			CurrentLeaderEpoch: -1, LogStartOffset: -1,
		}}}},
	}})
	if err != nil {
		return fetchedPartition{}, err
	}
	fetched, _ := response.(*rawFetchResponse)
	if fetched.ErrorCode != 0 {
		return fetchedPartition{}, kafka.Error(fetched.ErrorCode)
	}
	if len(fetched.Topics) != 1 || len(fetched.Topics[0].Partitions) != 1 {
		return fetchedPartition{}, errUnanswered
	}
	answer := fetched.Topics[0].Partitions[0]
	if answer.ErrorCode != 0 {
		return fetchedPartition{}, kafka.Error(answer.ErrorCode)
	}
	return answer, nil
}

// rawFetch is a fetch whose batches come back undecoded. kafka-go's own response would do, but that it drops
// each batch's last offset, without which a reader cannot pass a batch that compaction has emptied; that it hides
// a damaged batch; and that it inflates every batch at once.
type rawFetch struct {
	fetch.Request
	clientID string
	version  int16
}

var _ protocol.RawExchanger = (*rawFetch)(nil)

func (f *rawFetch) Prepare(version int16) { f.version = version }

func (*rawFetch) Required(map[protocol.ApiKey]int16) bool { return true }

// RawExchange has the connection to itself, so the correlation id tells it nothing.
func (f *rawFetch) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	if err := protocol.WriteRequest(conn, f.version, 0, f.clientID, &f.Request); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	if size > maxResponseBytes {
		return nil, fmt.Errorf("the broker announces a response of %d bytes", size)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(conn, body); err != nil {
		return nil, err
	}
	response := new(rawFetchResponse)
	return response, protocol.Unmarshal(body, f.version, response)
}

type rawFetchResponse struct {
	CorrelationID  int32          `kafka:"min=v0,max=v11"`
	ThrottleTimeMs int32          `kafka:"min=v1,max=v11"`
	ErrorCode      int16          `kafka:"min=v7,max=v11"`
	SessionID      int32          `kafka:"min=v7,max=v11"`
	Topics         []fetchedTopic `kafka:"min=v0,max=v11"`
}

func (*rawFetchResponse) ApiKey() protocol.ApiKey { return protocol.Fetch } //nolint:revive,staticcheck // kafka-go's name.

type fetchedTopic struct {
	Topic      string             `kafka:"min=v0,max=v11"`
	Partitions []fetchedPartition `kafka:"min=v0,max=v11"`
}

type fetchedPartition struct {
	Partition            int32                       `kafka:"min=v0,max=v11"`
	ErrorCode            int16                       `kafka:"min=v0,max=v11"`
	HighWatermark        int64                       `kafka:"min=v0,max=v11"`
	LastStableOffset     int64                       `kafka:"min=v4,max=v11"`
	LogStartOffset       int64                       `kafka:"min=v5,max=v11"`
	Aborted              []fetch.ResponseTransaction `kafka:"min=v4,max=v11"`
	PreferredReadReplica int32                       `kafka:"min=v11,max=v11"`
	Batches              []byte                      `kafka:"min=v0,max=v11,nullable"`
}
