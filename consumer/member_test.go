package consumer_test

import (
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
)

func observe(b *brokertest.Broker, request kmsg.Key) *kfake.FaultHandle {
	return b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{request}, Observe: true, TopLevel: true, Count: -1})
}

func awaitHits(t *testing.T, requests *kfake.FaultHandle, n int) {
	t.Helper()
	brokertest.Eventually(t, "the broker has had the requests", func() bool { return requests.Hits() >= n })
}

func (m *member) partitions() []int {
	lag, _ := m.Lag()
	return slices.Sorted(maps.Keys(lag))
}

func TestAFailedJoinKeepsTheMemberID(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(2, "t"))
	first := join(t, groupConfig(b), eager)
	first.awaitPartitions(t, 2)
	id := b.Fake.GroupInfo("g").Members[0].MemberID
	refused := b.Fake.Fault(kfake.Fault{
		Keys: []kmsg.Key{kmsg.JoinGroup}, Err: kerr.CoordinatorLoadInProgress, TopLevel: true, Count: 2,
		When: func(r kmsg.Request) bool { request, _ := r.(*kmsg.JoinGroupRequest); return request.MemberID == id },
	})
	join(t, groupConfig(b), eager).awaitPartitions(t, 1)
	first.awaitPartitions(t, 1)
	if members := b.Fake.GroupInfo("g").Members; refused.Hits() != 2 || members[0].MemberID != id && members[1].MemberID != id {
		t.Errorf("after %d refusals, %s is not among %v", refused.Hits(), id, members)
	}
}

func TestHeartbeatsGoOnThroughADrain(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a")
	cfg := groupConfig(b)
	cfg.SessionTimeout = 2 * time.Second
	first := join(t, cfg, manual)
	first.await(t, 1)
	joins := observe(b, kmsg.JoinGroup)
	second := join(t, cfg, eager)
	awaitHits(t, joins, 2)
	awaitHits(t, observe(b, kmsg.Heartbeat), 25) // They take longer than a session.
	first.finish("a")
	awaitCommit(t, b, 1)
	brokertest.Eventually(t, "both have joined", func() bool { _, joined := second.Lag(); return joined })
	check.Strings(t, append(first.list(), second.list()...), "a")
}

func TestANewCoordinatorCostsNoRebalance(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3), kfake.SeedTopics(1, "t"))
	write(b, 0, "a")
	m := join(t, groupConfig(b), manual)
	m.await(t, 1)
	joins := observe(b, kmsg.JoinGroup)
	for before := b.Fake.CoordinatorFor("g"); b.Fake.CoordinatorFor("g") == before; {
		b.Fake.RehashCoordinators()
	}
	m.finish("a")
	awaitCommit(t, b, 1)
	if joins.Hits() != 0 {
		t.Errorf("it joined %d times", joins.Hits())
	}
}

func TestAMemberThatIsOutStopsItsWorkAtOnce(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a")
	cfg := groupConfig(b)
	cfg.DrainTimeout = time.Hour
	m := join(t, cfg, manual)
	m.await(t, 1)
	b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Heartbeat}, Err: kerr.IllegalGeneration, TopLevel: true})
	m.await(t, 2)
	m.finish("a")
}

func TestWatchingDoesNotMakeADeletedTopicAgain(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"), kfake.AllowAutoTopicCreation())
	m := join(t, groupConfig(b), eager)
	m.awaitPartitions(t, 1)
	check.NoError(t, b.Fake.DeleteTopic("t"))
	brokertest.Eventually(t, "the member has left", func() bool { g := b.Fake.GroupInfo("g"); return g == nil || len(g.Members) == 0 })
	if b.Fake.TopicInfo("t") != nil {
		t.Fatal("the topic is back")
	}
	check.NoError(t, b.Fake.CreateTopic("t", 2, nil))
	m.awaitPartitions(t, 2)
}

func TestAStaticMemberRestartsWithoutARebalance(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(4, "t"))
	start := func(id string) *member {
		cfg := groupConfig(b)
		cfg.InstanceID, cfg.SessionTimeout = id, 30*time.Second
		return join(t, cfg, eager)
	}
	members := map[string]*member{"a": start("a"), "b": start("b")}
	members["a"].awaitPartitions(t, 2)
	members["b"].awaitPartitions(t, 2)
	generation := b.Fake.GroupInfo("g").Epoch
	for id, m := range members {
		held := m.partitions()
		check.NoError(t, m.stop())
		members[id] = start(id)
		members[id].awaitPartitions(t, 2)
		if got := members[id].partitions(); !slices.Equal(got, held) || b.Fake.GroupInfo("g").Epoch != generation {
			t.Errorf("%s had %v, and has %v in generation %d", id, held, got, b.Fake.GroupInfo("g").Epoch)
		}
	}

	// Nobody is there to see the topic grow.
	check.NoError(t, members["a"].stop())
	check.NoError(t, members["b"].stop())
	growTopic(t, b, 6)
	older := start("a")
	start("b").awaitPartitions(t, 3)

	older.awaitPartitions(t, 3)
	start("a").awaitPartitions(t, 3)
	check.ErrorContains(t, older.wait(), `has taken the instance id "a"`)
}

func TestMembersOfOneGroupMayReadDifferentTopics(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(2, "other", "t"))
	cfg := groupConfig(b)
	cfg.Topic = "other"
	leader := join(t, cfg, eager)
	leader.awaitPartitions(t, 2)
	follower := join(t, groupConfig(b), eager)
	follower.awaitPartitions(t, 2)
	growTopic(t, b, 3)
	follower.awaitPartitions(t, 3)
	leader.awaitPartitions(t, 2)
}

// The first release's members are kafka-go's ConsumerGroup.
func TestItSharesAGroupWithMembersOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	for _, leader := range []string{"released", "current"} {
		t.Run(leader, func(t *testing.T) {
			t.Parallel()
			b := brokertest.StartEmpty(t, kfake.SeedTopics(4, "t"))
			var current *member
			if leader == "current" {
				current = join(t, groupConfig(b), eager)
				current.awaitPartitions(t, 4)
			}
			released, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
				ID: "g", Brokers: b.Brokers, Topics: []string{"t"}, HeartbeatInterval: 100 * time.Millisecond,
			})
			check.NoError(t, err)
			defer released.Close()
			ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout)
			defer cancel()
			var theirs []kafka.PartitionAssignment
			for len(theirs) != 2 {
				generation, err := released.Next(ctx)
				check.NoError(t, err)
				if theirs = generation.Assignments["t"]; current == nil {
					current = join(t, groupConfig(b), eager)
				}
			}
			current.awaitPartitions(t, 2)
			all := slices.Sorted(slices.Values(append(current.partitions(), theirs[0].ID, theirs[1].ID)))
			if !slices.Equal(all, []int{0, 1, 2, 3}) {
				t.Errorf("the two hold %v", all)
			}
			check.NoError(t, released.Close())
			b.Write(producer.Record{Topic: "t", Partition: theirs[0].ID, Value: []byte("a")})
			current.await(t, 1)
		})
	}
}
