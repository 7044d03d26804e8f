package consumer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	embedded "github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/leavegroup"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

const (
	protocolType = "consumer"
	// embeddedVersion is that of subscriptions and assignments. kafka-go's ConsumerGroup, which may lead the group,
	// refuses the fields of any later one, and its Client writes and demands them.
	embeddedVersion = 0
	leaveTimeout    = 3 * time.Second
)

// member speaks Kafka's classic group protocol, one request to a call. It changes only between generations.
type member struct {
	GroupConfig
	coordinator *connection.Coordinator
	// id outlives failures. Under a new one, the group would wait out the session of the old.
	id         string
	generation int32
	// rebalancesWanted is sent in the subscription, since a follower can start a rebalance only by changing that.
	rebalancesWanted int
}

func newMember(cfg GroupConfig) *member {
	coordinator := connection.NewCoordinator(cfg.Dialer, cfg.Brokers, kafka.CoordinatorKeyTypeConsumer, cfg.Group)
	return &member{GroupConfig: cfg, coordinator: coordinator}
}

// rebalanceTimeout is how long the group waits for this member to drain, commit and join again.
func (m *member) rebalanceTimeout() time.Duration { return m.DrainTimeout + requestTimeout }

// join returns when the group has its next generation. It starts again at once where the protocol says to.
func (m *member) join(ctx context.Context) (assignment, error) {
	for {
		assigned, err := m.joinAndSync(ctx)
		if errors.Is(err, kafka.UnknownMemberId) && m.id != "" {
			m.id = ""
		} else if !connection.IsAny(err, kafka.MemberIDRequired, kafka.RebalanceInProgress, kafka.IllegalGeneration) {
			return assigned, err
		}
	}
}

func (m *member) joinAndSync(ctx context.Context) (assignment, error) {
	ctx, cancel := context.WithTimeout(ctx, m.rebalanceTimeout()+requestTimeout)
	defer cancel()
	subscription, err := protocol.Marshal(embeddedVersion,
		embedded.Subscription{Topics: []string{m.Topic}, UserData: []byte(strconv.Itoa(m.rebalancesWanted))})
	if err != nil {
		return assignment{}, err
	}
	joined, err := connection.Ask(ctx, m.coordinator, &joingroup.Request{
		GroupID: m.Group, MemberID: m.id, GroupInstanceID: m.InstanceID,
		SessionTimeoutMS: int32(m.SessionTimeout.Milliseconds()), RebalanceTimeoutMS: int32(m.rebalanceTimeout().Milliseconds()),
		ProtocolType: protocolType, Protocols: []joingroup.RequestProtocol{{Name: assignor.ProtocolName(), Metadata: subscription}},
	}, func(r *joingroup.Response) int16 { return r.ErrorCode })
	if err == nil || errors.Is(err, kafka.MemberIDRequired) {
		m.id, m.generation = joined.MemberID, joined.GenerationID
	}
	if err != nil {
		return assignment{}, err
	}
	request := &syncgroup.Request{
		GroupID: m.Group, GenerationID: m.generation, MemberID: m.id, GroupInstanceID: m.InstanceID,
		ProtocolType: protocolType, ProtocolName: joined.ProtocolName,
	}
	if joined.LeaderID == m.id {
		if request.Assignments, err = m.assign(ctx, joined.Members); err != nil {
			return assignment{}, err
		}
	}
	synced, err := connection.Ask(ctx, m.coordinator, request, func(r *syncgroup.Response) int16 { return r.ErrorCode })
	if err != nil {
		return assignment{}, err
	}
	return readAssignment(synced.Assignments, m.Topic)
}

func (m *member) heartbeat(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, min(m.SessionTimeout/2, requestTimeout))
	defer cancel()
	request := &kmsg.HeartbeatRequest{Group: m.Group, Generation: m.generation, MemberID: m.id}
	if m.InstanceID != "" {
		request.InstanceID = &m.InstanceID
	}
	_, err := connection.Ask(ctx, m.coordinator, &rawRequest{Request: request, clientID: m.Dialer.ClientID},
		func(r rawResponse) int16 { return as[*kmsg.HeartbeatResponse](r).ErrorCode })
	return err
}

// isOut reports whether the coordinator says that the member's partitions are no longer its own.
func isOut(err error) bool {
	return connection.IsAny(err, kafka.UnknownMemberId, kafka.IllegalGeneration, kafka.FencedInstanceID)
}

// leave lets the group rebalance at once. A static member stays in, so that its partitions wait for its return.
func (m *member) leave() {
	if m.id == "" || m.InstanceID != "" {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), leaveTimeout)
	defer cancel()
	request := &leavegroup.Request{GroupID: m.Group, Members: []leavegroup.RequestMember{{MemberID: m.id}}}
	// If this fails, the session runs out.
	_, _ = connection.Ask(ctx, m.coordinator, request, func(r *leavegroup.Response) int16 { return r.ErrorCode })
	m.id = ""
}

// fetchOffsets returns the committed offsets, of the partitions that have one. With transactions, it fails while one of
// them is still open on such an offset: its owner has lost the partition, but may yet commit.
func (m *member) fetchOffsets(ctx context.Context, partitions []int32) (map[int]int64, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	offsets := map[int]int64{}
	_, err := connection.Ask(ctx, m.coordinator, &rawRequest{clientID: m.Dialer.ClientID, Request: &kmsg.OffsetFetchRequest{
		Group: m.Group, Topics: []kmsg.OffsetFetchRequestTopic{{Topic: m.Topic, Partitions: partitions}}, RequireStable: m.Producer != nil,
	}}, func(r rawResponse) int16 {
		response := as[*kmsg.OffsetFetchResponse](r)
		code := response.ErrorCode
		for _, topic := range response.Topics {
			for _, p := range topic.Partitions {
				if code = cmp.Or(code, p.ErrorCode); p.Offset >= 0 {
					offsets[int(p.Partition)] = p.Offset
				}
			}
		}
		return code
	})
	return offsets, err
}

func (m *member) commitOffsets(ctx context.Context, offsets map[int]int64) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	topic := offsetcommit.RequestTopic{Name: m.Topic}
	for partition, next := range offsets {
		topic.Partitions = append(topic.Partitions,
			offsetcommit.RequestPartition{PartitionIndex: int32(partition), CommittedOffset: next, CommittedLeaderEpoch: -1})
	}
	_, err := connection.Ask(ctx, m.coordinator, &offsetcommit.Request{
		GroupID: m.Group, GenerationID: m.generation, MemberID: m.id, GroupInstanceID: m.InstanceID,
		RetentionTimeMs: -1, Topics: []offsetcommit.RequestTopic{topic},
	}, func(r *offsetcommit.Response) (code int16) {
		for _, topic := range r.Topics {
			for _, p := range topic.Partitions {
				code = cmp.Or(code, p.ErrorCode)
			}
		}
		return code
	})
	if err != nil {
		return fmt.Errorf("committing: %w", err)
	}
	return nil
}
