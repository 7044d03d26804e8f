package consumer

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	// longPoll is how long a broker holds a fetch when there is nothing to read. A new record ends the wait at once.
	longPoll = 2 * time.Second
	// fetchBytes bounds what waits in memory for each partition. A larger batch still arrives, alone.
	fetchBytes = 512 << 10
	// maxResponseBytes is above what any broker sends. It stops a garbled length from being allocated.
	maxResponseBytes = 1 << 30
	// noEpoch stands for a leader's epoch that is not known.
	noEpoch int32 = -1
)

// errThrottled is a broker's answer to a fetch that is over its quota.
var errThrottled = errors.New("the fetch is throttled")

// fetchedPartition has its batches undecoded. kafka-go's own response would do, but that it drops each batch's last
// offset, without which a reader cannot pass a batch that compaction has emptied; that it hides a damaged batch;
// and that it inflates every batch at once.
type fetchedPartition kmsg.FetchResponseTopicPartition

// fetch reads one partition from the offset on, from the leader of that epoch, which waits that long for a first record.
// With or without an error, the broker may ask for a rest before the next request.
func (s *source) fetch(
	ctx context.Context, partition int, epoch int32, offset int64, wait time.Duration,
) (fetched fetchedPartition, rest time.Duration, err error) {
	raw, err := s.askLeader(ctx, partition, wait, &kmsg.FetchRequest{
		ReplicaID: -1, SessionEpoch: -1, IsolationLevel: readCommitted,
		// Only the partition's limit may bind: at the request's, the embedded broker leaves out the aborted transactions.
		MaxWaitMillis: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: maxResponseBytes,
		Topics: []kmsg.FetchRequestTopic{{Topic: s.Topic, Partitions: []kmsg.FetchRequestTopicPartition{{
			Partition: int32(partition), FetchOffset: offset, PartitionMaxBytes: fetchBytes, CurrentLeaderEpoch: epoch, LogStartOffset: -1,
		}}}},
	})
	if err != nil {
		return fetched, 0, err
	}
	response := as[*kmsg.FetchResponse](raw)
	if millis, afterwards := response.Throttle(); afterwards { // An older broker has held its answer back for that long.
		rest = time.Duration(millis) * time.Millisecond
	}
	switch {
	case response.ErrorCode != 0:
		return fetched, rest, kafka.Error(response.ErrorCode)
	case len(response.Topics) == 0 && response.ThrottleMillis > 0:
		return fetched, rest, errThrottled
	case len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1:
		return fetched, rest, errUnanswered
	}
	if fetched = fetchedPartition(response.Topics[0].Partitions[0]); fetched.ErrorCode != 0 {
		err = kafka.Error(fetched.ErrorCode)
	}
	return fetched, rest, err
}

// leaderEpoch returns the epoch of a partition's leader, from the metadata that the transport keeps.
func (s *source) leaderEpoch(ctx context.Context, partition int) (int32, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	response, err := s.transport.RoundTrip(ctx, s.client.Addr, &metadata.Request{TopicNames: []string{s.Topic}})
	known, ok := response.(*metadata.Response)
	if err != nil || !ok {
		return noEpoch, err
	}
	topic := known.Topics[0]
	if topic.ErrorCode != 0 {
		return noEpoch, kafka.Error(topic.ErrorCode)
	} else if partition >= len(topic.Partitions) {
		return noEpoch, errUnanswered
	}
	return topic.Partitions[partition].LeaderEpoch, nil
}

// endOfEpoch asks the current leader where the records of an earlier one end in its log. That is negative if it cannot say.
func (s *source) endOfEpoch(ctx context.Context, partition int, current, earlier int32) (int64, error) {
	raw, err := s.askLeader(ctx, partition, 0, &kmsg.OffsetForLeaderEpochRequest{
		ReplicaID: -1,
		Topics: []kmsg.OffsetForLeaderEpochRequestTopic{{Topic: s.Topic, Partitions: []kmsg.OffsetForLeaderEpochRequestTopicPartition{
			{Partition: int32(partition), CurrentLeaderEpoch: current, LeaderEpoch: earlier},
		}}},
	})
	if errors.Is(err, errors.ErrUnsupported) {
		return -1, nil
	} else if err != nil {
		return 0, err
	}
	response := as[*kmsg.OffsetForLeaderEpochResponse](raw)
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != 1 {
		return 0, errUnanswered
	}
	answer := response.Topics[0].Partitions[0]
	if answer.ErrorCode != 0 {
		return 0, kafka.Error(answer.ErrorCode)
	}
	return answer.EndOffset, nil
}

// askLeader sends a request that the broker may hold for that long.
func (s *source) askLeader(ctx context.Context, partition int, wait time.Duration, request kmsg.Request) (rawResponse, error) {
	ctx, cancel := context.WithTimeout(ctx, wait+requestTimeout)
	defer cancel()
	response, err := s.transport.RoundTrip(ctx, s.client.Addr,
		&leaderRequest{rawRequest{Request: request, clientID: s.Dialer.ClientID}, s.Topic, int32(partition)})
	raw, _ := response.(rawResponse)
	return raw, err
}

// leaderRequest is a raw request for the leader of a partition.
type leaderRequest struct {
	rawRequest
	topic     string
	partition int32
}

func (r *leaderRequest) Broker(cluster protocol.Cluster) (protocol.Broker, error) {
	alike := fetch.Request{Topics: []fetch.RequestTopic{{Topic: r.topic, Partitions: []fetch.RequestPartition{{Partition: r.partition}}}}}
	return alike.Broker(cluster)
}

func (r *leaderRequest) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	const (
		metadataWithEpochs = 7
		// kafka-go negotiates no version of OffsetForLeaderEpoch. The first that a consumer may send came with this one of Fetch.
		fetchWithEndOfEpoch, endOfEpoch = 11, 3
	)
	switch request := r.Request.(type) {
	case *kmsg.FetchRequest:
		if r.versions[protocol.Metadata] < metadataWithEpochs {
			request.Topics[0].Partitions[0].CurrentLeaderEpoch = noEpoch
		}
	case *kmsg.OffsetForLeaderEpochRequest:
		if _, offered := r.versions[r.ApiKey()]; !offered || r.versions[protocol.Fetch] < fetchWithEndOfEpoch {
			return nil, errors.ErrUnsupported
		}
		r.versions = map[protocol.ApiKey]int16{r.ApiKey(): endOfEpoch}
	}
	return r.rawRequest.RawExchange(conn)
}
