package producer

import (
	"context"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/initproducerid"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

// noProducerID marks batches whose repeats the broker cannot know.
const noProducerID = -1

var errOutcomeUnknown = errors.New("a write was given up before the broker answered")

// epoch is a producer id and its epoch number, under which each partition's records are numbered from zero.
// It ends once the producer and a broker may disagree about a number: to go on could have a new batch taken for a repeat.
type epoch struct {
	producerID    int64
	number        int16
	transactional bool
	alive         context.Context
	end           context.CancelCauseFunc
}

func newEpoch(producerID int64, number int16, transactional bool) *epoch {
	e := &epoch{producerID: producerID, number: number, transactional: transactional}
	e.alive, e.end = context.WithCancelCause(context.Background())
	return e
}

// endsEpoch reports whether the broker will take nothing more under the epoch.
func endsEpoch(err error) bool {
	const transactionAbortable = kafka.Error(120)
	return connection.IsAny(err, kafka.OutOfOrderSequenceNumber, kafka.UnknownProducerId, kafka.InvalidProducerEpoch,
		kafka.ProducerFenced, kafka.InvalidTransactionState, kafka.InvalidProducerIDMapping, transactionAbortable)
}

// idempotentEpoch returns the epoch for a producer without transactions, and starts one if the last has ended.
func (s *sink) idempotentEpoch(ctx context.Context) (*epoch, error) {
	if s.epoch != nil && s.epoch.alive.Err() == nil {
		return s.epoch, nil
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request := &initproducerid.Request{ProducerID: noProducerID, ProducerEpoch: -1}
	message, err := connection.Send(ctx, s.transport, s.address, connection.AnyBroker, request)
	response, _ := message.(*initproducerid.Response)
	if err != nil {
		return nil, err
	}
	switch refusal := kafka.Error(response.ErrorCode); refusal {
	case 0:
		s.epoch = newEpoch(response.ProducerID, response.ProducerEpoch, false)
	case kafka.ClusterAuthorizationFailed, kafka.UnsupportedVersion:
		// Before Kafka 2.8, the right to write a topic does not include this.
		s.Logger.Warn("the broker gives no producer id, so a retry may write a record twice", "topic", s.topic, "cause", refusal)
		s.epoch = newEpoch(noProducerID, -1, false)
	case kafka.GroupLoadInProgress: // Its own message speaks of groups.
		return nil, errors.New("the broker is starting, and has no producer ids to give yet")
	default:
		return nil, fmt.Errorf("asking for a producer id: %w", refusal)
	}
	return s.epoch, nil
}
