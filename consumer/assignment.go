package consumer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	embedded "github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/protocol/syncgroup"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

// assignor is the one that every Kafka client has.
var assignor kafka.RangeGroupBalancer

// assignment is a member's share of the topic.
type assignment struct {
	partitions []int32
	// outOf is how many partitions the leader saw, or negative if it does not say. A static member that restarts is given
	// its old assignment, and can tell only by this that the topic has grown meanwhile.
	outOf int
}

func readAssignment(data []byte, topic string) (assignment, error) {
	a := assignment{outOf: -1}
	if len(data) == 0 {
		return a, nil
	}
	var given embedded.Assignment
	if err := protocol.Unmarshal(data, embeddedVersion, &given); err != nil {
		return a, fmt.Errorf("reading the leader's assignment: %w", err)
	}
	if count, err := strconv.Atoi(string(given.UserData)); err == nil {
		a.outOf = count
	}
	for _, t := range given.AssignedPartitions {
		if t.Topic == topic {
			a.partitions = slices.Sorted(slices.Values(t.Partitions))
		}
	}
	return a, nil
}

// assign is the leader's work. Members may read other topics than its own.
func (m *member) assign(ctx context.Context, joined []joingroup.ResponseMember) ([]syncgroup.RequestAssignment, error) {
	members := make([]kafka.GroupMember, len(joined))
	topics := []string{m.Topic}
	for i, j := range joined {
		var subscription embedded.Subscription
		if err := protocol.Unmarshal(j.Metadata, embeddedVersion, &subscription); err != nil {
			return nil, fmt.Errorf("reading the subscription of %s: %w", j.MemberID, err)
		}
		// The assignor sorts by this name, so static members keep their places.
		members[i] = kafka.GroupMember{ID: cmp.Or(j.GroupInstanceID, j.MemberID), Topics: subscription.Topics}
		topics = append(topics, subscription.Topics...)
	}
	slices.Sort(topics)
	counts, err := m.countPartitions(ctx, slices.Compact(topics)...)
	if err != nil {
		return nil, err
	}
	var partitions []kafka.Partition
	for topic, count := range counts {
		for id := range count {
			partitions = append(partitions, kafka.Partition{Topic: topic, ID: id})
		}
	}
	shares := assignor.AssignGroups(members, partitions)
	assignments := make([]syncgroup.RequestAssignment, len(joined))
	for i, j := range joined {
		var share embedded.Assignment
		for topic, ids := range shares[members[i].ID] {
			t := embedded.TopicPartition{Topic: topic}
			for _, id := range ids {
				t.Partitions = append(t.Partitions, int32(id))
			}
			share.AssignedPartitions = append(share.AssignedPartitions, t)
		}
		if len(members[i].Topics) == 1 {
			share.UserData = []byte(strconv.Itoa(counts[members[i].Topics[0]]))
		}
		assignments[i].MemberID = j.MemberID
		if assignments[i].Assignment, err = protocol.Marshal(embeddedVersion, share); err != nil {
			return nil, err
		}
	}
	return assignments, nil
}

// countPartitions asks the coordinator, so that all members get one answer. A missing topic has none, and is not created.
func (m *member) countPartitions(ctx context.Context, topics ...string) (map[string]int, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	response, err := connection.Ask(ctx, m.coordinator, &metadata.Request{TopicNames: topics}, func(*metadata.Response) int16 { return 0 })
	if err != nil {
		return nil, err
	}
	counts := map[string]int{}
	for _, topic := range response.Topics {
		counts[topic.Name] = len(topic.Partitions)
	}
	return counts, nil
}
