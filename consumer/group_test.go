package consumer_test

import (
	"context"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// member is a group member whose work the test finishes by hand, unless it is eager.
type member struct {
	*consumer.Group
	seen
	finishers sync.Map // From a record's value to its done.
	cancel    context.CancelFunc
	// wait returns what Run does, and stop ends it first.
	wait, stop func() error
}

const eager, manual = true, false

func groupConfig(b *brokertest.Broker) consumer.GroupConfig {
	return consumer.GroupConfig{Config: b.Consumer("t"), Group: "g", SessionTimeout: 6 * time.Second}
}

func join(t *testing.T, cfg consumer.GroupConfig, eager bool) *member {
	ctx, cancel := context.WithCancel(t.Context())
	m := &member{Group: consumer.NewGroup(cfg), cancel: cancel}
	result := make(chan error, 1)
	go func() {
		result <- m.Run(ctx, func(_ context.Context, r consumer.Record, done func()) {
			m.finishers.Store(string(r.Value), done)
			_ = m.add(r)
			if eager {
				done()
			}
		})
	}()
	m.wait = sync.OnceValue(func() error { return <-result })
	m.stop = func() error { cancel(); return m.wait() }
	t.Cleanup(func() { _ = m.stop() })
	return m
}

func (m *member) finish(values ...string) {
	for _, value := range values {
		m.finisher(value)()
	}
}

func (m *member) finisher(value string) func() {
	stored, _ := m.finishers.Load(value)
	done, _ := stored.(func())
	return done
}

func (m *member) await(t *testing.T, records int) {
	t.Helper()
	brokertest.Eventually(t, "the member has "+strconv.Itoa(records)+" records", func() bool { return len(m.list()) >= records })
}

func (m *member) awaitPartitions(t *testing.T, partitions int) {
	t.Helper()
	brokertest.Eventually(t, "the member holds its partitions", func() bool {
		lag, joined := m.Lag()
		return joined && len(lag) == partitions
	})
}

func committed(b *brokertest.Broker) int64 {
	if group := b.Fake.GroupInfo("g"); group != nil {
		if commit, ok := group.Commits["t"][0]; ok {
			return commit.Offset
		}
	}
	return -1
}

func awaitCommit(t *testing.T, b *brokertest.Broker, offset int64) {
	t.Helper()
	brokertest.Eventually(t, "the offset is committed", func() bool { return committed(b) == offset })
}

func TestACommitNeverPassesUnfinishedWork(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a", "b", "c", "d")
	cfg := groupConfig(b)
	cfg.DrainTimeout = 50 * time.Millisecond
	first := join(t, cfg, manual)
	first.await(t, 4)
	first.finish("d", "c", "a")
	if lag, _ := first.Lag(); lag[0] != 3 {
		t.Errorf("the lag is %v, want 3", lag)
	}
	if err := first.stop(); err == nil || committed(b) != 1 {
		t.Errorf("stopped with %v and offset %d, want an error and 1", err, committed(b))
	}
	second := join(t, cfg, eager)
	second.await(t, 3)
	check.Strings(t, second.list(), "b", "c", "d")
}

func TestStoppingDrainsCommitsAndLeaves(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a", "b")
	m := join(t, groupConfig(b), manual)
	m.await(t, 2)
	b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.OffsetCommit}, Err: kerr.CoordinatorLoadInProgress, Count: 2})
	m.cancel()
	time.AfterFunc(100*time.Millisecond, func() { m.finish("a", "b") })
	check.NoError(t, m.stop())
	if members := len(b.Fake.GroupInfo("g").Members); committed(b) != 2 || members != 0 {
		t.Errorf("offset %d and %d members, want 2 and 0", committed(b), members)
	}
}

func TestRebalancesNeitherLoseNorRepeat(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(2, "t"))
	first := join(t, groupConfig(b), eager)
	first.awaitPartitions(t, 2)
	write(b, 0, "a")
	write(b, 1, "b")
	second := join(t, groupConfig(b), eager)
	second.awaitPartitions(t, 1)
	write(b, 0, "c")
	write(b, 1, "d")
	second.await(t, 1)
	check.NoError(t, second.stop())
	first.awaitPartitions(t, 2)
	write(b, 0, "e")
	write(b, 1, "f")
	brokertest.Eventually(t, "all is read", func() bool { return slices.Contains(first.list(), "e") && slices.Contains(first.list(), "f") })
	check.Strings(t, slices.Sorted(slices.Values(append(first.list(), second.list()...))), "a", "b", "c", "d", "e", "f")
}

func TestWorkFromAnEarlierGenerationCommitsNothing(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a")
	cfg := groupConfig(b)
	cfg.DrainTimeout = 50 * time.Millisecond
	m := join(t, cfg, manual)
	m.await(t, 1)
	stale := m.finisher("a")
	b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Heartbeat}, Err: kerr.RebalanceInProgress, TopLevel: true})
	m.await(t, 2)
	stale()
	if err := m.stop(); err == nil || committed(b) > 0 {
		t.Errorf("stopped with %v and offset %d", err, committed(b))
	}
}

func TestGroupWaitsForItsTopicAndSeesItGrow(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t)
	m := join(t, groupConfig(b), eager)
	if _, joined := m.Lag(); joined {
		t.Error("joined with no topic")
	}
	check.NoError(t, b.Fake.CreateTopic("t", 1, nil))
	write(b, 0, "a")
	m.await(t, 1)
	growTopic(t, b, 2)
	write(b, 1, "b")
	m.await(t, 2)
	check.Strings(t, m.list(), "a", "b")
}

func TestOffsetsOutOfRange(t *testing.T) {
	t.Parallel()
	for name, offset := range map[string]int64{"before the start": 1, "past the end": 99} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
			write(b, 0, "a", "b")
			write(b, 0, "c", "d")
			check.NoError(t, b.Fake.DeleteRecords("t", 0, 2))
			commit := kmsg.OffsetCommitRequest{Group: "g", Generation: -1, Topics: []kmsg.OffsetCommitRequestTopic{
				{Topic: "t", TopicID: b.Fake.TopicInfo("t").TopicID, Partitions: []kmsg.OffsetCommitRequestTopicPartition{{Offset: offset}}},
			}}
			_, err := commit.RequestWith(t.Context(), otherClient(t, b))
			check.NoError(t, err)
			awaitCommit(t, b, offset)
			m := join(t, groupConfig(b), eager)
			awaitCommit(t, b, 4)
			check.Strings(t, m.list(), "c", "d")
		})
	}
}

func TestFromLatestCommitsItsStartAndPassesMarkers(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "old")
	cfg := groupConfig(b)
	cfg.FromLatest = true
	m := join(t, cfg, eager)
	awaitCommit(t, b, 1)
	client := otherClient(t, b, kgo.TransactionalID("tx"))
	check.NoError(t, client.BeginTransaction())
	check.NoError(t, client.ProduceSync(t.Context(), kgo.StringRecord("new")).FirstErr())
	check.NoError(t, client.EndTransaction(t.Context(), kgo.TryCommit))
	awaitCommit(t, b, 3)
	check.Strings(t, m.list(), "new")
}
