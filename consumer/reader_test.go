package consumer_test

import (
	"context"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
)

// seen collects the values that a consumer was given.
type seen struct {
	mu     sync.Mutex
	values []string
}

func (s *seen) add(r consumer.Record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.values = append(s.values, string(r.Value))
	return nil
}

func (s *seen) list() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.values)
}

func values(records []consumer.Record) (values []string) {
	for _, r := range records {
		values = append(values, string(r.Value))
	}
	return values
}

func write(b *brokertest.Broker, partition int, values ...string) {
	var records []producer.Record
	for _, value := range values {
		records = append(records, producer.Record{Topic: "t", Partition: partition, Value: []byte(value)})
	}
	b.Write(records...)
}

// otherClient is a Kafka client that shares no code with the one under test.
func otherClient(t *testing.T, b *brokertest.Broker, options ...kgo.Opt) *kgo.Client {
	t.Helper()
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(b.Brokers...), kgo.DefaultProduceTopic("t"))...)
	check.NoError(t, err)
	t.Cleanup(client.Close)
	return client
}

func growTopic(t *testing.T, b *brokertest.Broker, partitions int32) {
	t.Helper()
	request := kmsg.CreatePartitionsRequest{Topics: []kmsg.CreatePartitionsRequestTopic{{Topic: "t", Count: partitions}}}
	_, err := request.RequestWith(t.Context(), otherClient(t, b))
	check.NoError(t, err)
}

func follow(t *testing.T, cfg consumer.Config) (*consumer.Reader, *seen) {
	reader, got := consumer.NewReader(cfg), new(seen)
	var running sync.WaitGroup
	running.Go(func() { _ = reader.Run(t.Context(), got.add) })
	t.Cleanup(running.Wait)
	return reader, got
}

func TestReaderFollowsATopicThatIsMadeLateMovesAndGrows(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3))
	reader, got := follow(t, b.Consumer("t"))
	if err := reader.Sync(t.Context()); !errors.Is(err, consumer.ErrNoTopic) {
		t.Fatalf("Sync on a missing topic: %v", err)
	}
	check.NoError(t, b.Fake.CreateTopic("t", 1, nil))
	check.NoError(t, reader.Sync(t.Context()))
	write(b, 0, "a", "b")
	check.NoError(t, reader.Sync(t.Context()))
	check.Strings(t, got.list(), "a", "b")

	check.NoError(t, b.Fake.MoveTopicPartition("t", 0, (b.Fake.LeaderFor("t", 0)+1)%3))
	write(b, 0, "c")
	check.NoError(t, reader.Sync(t.Context()))
	check.Strings(t, got.list(), "a", "b", "c")

	growTopic(t, b, 2)
	write(b, 1, "d")
	brokertest.Eventually(t, "the new partition is read", func() bool { return len(got.list()) == 4 })
}

func TestReaderStartsWhereItIsTold(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a", "b", "c")
	latest, middle := b.Consumer("t"), b.Consumer("t")
	latest.FromLatest, middle.Offsets = true, map[int]int64{0: 2}
	reader, got := follow(t, latest)
	check.NoError(t, reader.Sync(t.Context()))
	write(b, 0, "d")
	check.NoError(t, reader.Sync(t.Context()))
	check.Strings(t, got.list(), "d")

	got = new(seen)
	check.NoError(t, consumer.Replay(t.Context(), middle, got.add))
	check.Strings(t, got.list(), "c", "d")
}

func TestReplayReturnsTheHandlersError(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a", "b")
	failure, calls := errors.New("no"), 0
	err := consumer.Replay(t.Context(), b.Consumer("t"), func(consumer.Record) error { calls++; return failure })
	if !errors.Is(err, failure) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestBadSettingsFailAtOnce(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t)
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout)
	defer cancel()
	for want, err := range map[string]error{
		"no brokers": consumer.Replay(ctx, consumer.Config{Topic: "t"}, nil),
		"no topic":   consumer.NewGroup(consumer.GroupConfig{Config: b.Consumer(""), Group: "g"}).Run(ctx, nil),
		"no group":   consumer.NewGroup(consumer.GroupConfig{Config: b.Consumer("t")}).Run(ctx, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) || ctx.Err() != nil {
			t.Errorf("got %v, want %q at once", err, want)
		}
	}
}

func TestOnlyCommittedRecordsAreRead(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	one, two := otherClient(t, b, kgo.TransactionalID("one")), otherClient(t, b, kgo.TransactionalID("two"))
	begin := func(client *kgo.Client, value string) {
		check.NoError(t, client.BeginTransaction())
		check.NoError(t, client.ProduceSync(t.Context(), kgo.StringRecord(value)).FirstErr())
	}
	begin(one, "aborted")
	begin(two, "interleaved")
	write(b, 0, "plain")
	check.NoError(t, one.ProduceSync(t.Context(), kgo.StringRecord("aborted too")).FirstErr())
	check.NoError(t, one.EndTransaction(t.Context(), kgo.TryAbort))
	check.NoError(t, two.EndTransaction(t.Context(), kgo.TryCommit))
	begin(one, "after an abort")
	check.NoError(t, one.EndTransaction(t.Context(), kgo.TryCommit))
	begin(two, "aborted last")
	check.NoError(t, two.EndTransaction(t.Context(), kgo.TryAbort))
	begin(one, "still open")
	check.Strings(t, values(b.ReadAll("t")), "interleaved", "plain", "after an abort")

	inside, got := b.Consumer("t"), new(seen)
	inside.Offsets = map[int]int64{0: 3}
	check.NoError(t, consumer.Replay(t.Context(), inside, got.add))
	check.Strings(t, got.list(), "after an abort")
}

func TestEveryCompressionOfAnotherClient(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	var want []string
	for _, codec := range []kgo.CompressionCodec{kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(), kgo.ZstdCompression()} {
		var records []*kgo.Record
		for range 200 {
			want = append(want, "The same few words again, number "+strconv.Itoa(len(want)))
			records = append(records, kgo.StringRecord(want[len(want)-1]))
		}
		check.NoError(t, otherClient(t, b, kgo.ProducerBatchCompression(codec)).ProduceSync(t.Context(), records...).FirstErr())
	}
	check.Strings(t, values(b.ReadAll("t")), want...)
}

func TestCompactedTopicsAndTombstones(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t)
	check.NoError(t, b.Fake.CreateTopic("t", 1, map[string]string{"cleanup.policy": "compact"}))
	set := func(key string, value []byte) producer.Record {
		return producer.Record{Topic: "t", Key: []byte(key), Value: value}
	}
	b.Write(set("a", []byte("kept")), set("b", []byte("old")), set("c", []byte("old")))
	b.Write(set("b", []byte("older")))
	b.Write(set("b", []byte{}), set("c", nil))
	b.Write(set("d", []byte("in the newest batch, which compaction spares")))
	b.Fake.Compact()
	got := b.ReadAll("t")
	if len(got) != 4 || string(got[0].Value) != "kept" || got[1].Value == nil || got[2].Value != nil || got[2].Offset != 5 {
		t.Errorf("want a value, an empty value and a tombstone, got %+v", got)
	}
}

func TestSyncSaysWhyItCannotReachTheBroker(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t)
	b.Fake.Close()
	brokertest.Eventually(t, "the error holds the cause", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		_, named := errors.AsType[*net.OpError](consumer.NewReader(b.Consumer("t")).Sync(ctx))
		return named
	})
}
