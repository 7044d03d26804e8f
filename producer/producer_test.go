package producer_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
)

func TestKeysGoWhereTheJavaClientPutsThem(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3), kfake.SeedTopics(7, "t"))
	records := []producer.Record{
		{Topic: "t", Key: []byte{}}, {Topic: "t", Partition: 9}, {Topic: "t", Key: []byte("pinned"), Partition: 9, Pinned: true},
	}
	for i := range 50 {
		records = append(records, producer.Record{Topic: "t", Key: []byte("key-" + strconv.Itoa(i))})
	}
	b.Write(records...)
	java := kgo.StickyKeyPartitioner(nil).ForTopic("t")
	for _, r := range b.Read("t", len(records)) {
		want := 9 % 7
		if r.Key != nil && string(r.Key) != "pinned" {
			want = java.Partition(&kgo.Record{Key: r.Key}, 7)
		}
		if r.Partition != want {
			t.Errorf("key %q is in partition %d, want %d", r.Key, r.Partition, want)
		}
	}
}

func TestFailuresNeitherReorderNorRepeat(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3), kfake.SeedTopics(1, "t"))
	p := b.NewProducer()
	defer p.Close()
	const total = 600
	failures := []*kerr.Error{
		kerr.NotEnoughReplicas, kerr.TopicAuthorizationFailed, kerr.UnknownProducerID, kerr.OutOfOrderSequenceNumber,
		kerr.RequestTimedOut, kerr.NotEnoughReplicasAfterAppend, // After these two, the batch is in the log.
	}
	var acknowledged sync.WaitGroup
	for i := range total {
		if i%100 == 0 {
			acknowledged.Wait()
			b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: failures[i/100], Count: 2})
			b.Fake.ShufflePartitionLeaders()
		}
		acknowledged.Add(1)
		p.Send(t.Context(), producer.Record{Topic: "t", Value: []byte(strconv.Itoa(i) + strings.Repeat(" ", 12<<10))}, func(err error) {
			if err != nil {
				t.Error(err)
			}
			acknowledged.Done()
		})
	}
	acknowledged.Wait()
	next := 0
	for _, r := range b.ReadAll("t") {
		if n, _ := strconv.Atoi(string(bytes.TrimSpace(r.Value))); n != next {
			t.Fatalf("record %d came in the place of record %d", n, next)
		}
		next++
	}
	if next != total {
		t.Errorf("%d records arrived, want %d", next, total)
	}
}

func TestOnlyTheRecordThatIsTooLargeIsRejected(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"), kfake.BrokerConfigs(map[string]string{"message.max.bytes": "2000"}))
	p := b.NewProducer()
	defer p.Close()
	sizes := []int{900, 901, 902, 5000, 903, 101 << 20, 904}
	results := make([]error, len(sizes))
	var settled sync.WaitGroup
	for i, size := range sizes {
		settled.Add(1)
		p.Send(t.Context(), producer.Record{Topic: "t", Value: make([]byte, size)}, func(err error) {
			results[i] = err
			settled.Done()
		})
	}
	settled.Wait()
	for i, err := range results {
		if errors.Is(err, producer.ErrRejected) != (sizes[i] > 2000) {
			t.Errorf("a record of %d bytes got %v", sizes[i], err)
		}
	}
	var written []int
	for _, r := range b.ReadAll("t") {
		written = append(written, len(r.Value))
	}
	if want := []int{900, 901, 902, 903, 904}; !slices.Equal(written, want) {
		t.Errorf("the topic has %v, want %v", written, want)
	}
}

func TestAWriteThatGivesUpSaysWhyAndIsNotSentLater(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	p := b.NewProducer()
	defer p.Close()
	brokertest.Eventually(t, "the error names the cause", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		defer cancel()
		err := p.Write(ctx, producer.Record{Topic: "t"}, producer.Record{Topic: "late", Value: []byte("abandoned")})
		return errors.Is(err, context.DeadlineExceeded) && strings.Contains(err.Error(), "late: the topic does not exist")
	})
	check.NoError(t, b.Fake.CreateTopic("late", 1, nil))
	check.NoError(t, p.Write(t.Context(), producer.Record{Topic: "late", Value: []byte("kept")}))
	if got := b.ReadAll("late"); len(got) != 1 || string(got[0].Value) != "kept" {
		t.Errorf("the topic has %v", got)
	}
}

func TestCloseFailsWhatWaits(t *testing.T) {
	p := brokertest.StartEmpty(t).NewProducer()
	var early error
	p.Send(t.Context(), producer.Record{Topic: "missing"}, func(err error) { early = err })
	p.Close()
	if late := p.Write(t.Context(), producer.Record{Topic: "missing"}); early == nil || late == nil {
		t.Errorf("a write before Close got %v, and one after it %v", early, late)
	}
}

func TestNoBrokerFailsAtOnce(t *testing.T) {
	p := producer.New(producer.Config{})
	defer p.Close()
	check.ErrorContains(t, p.Write(t.Context(), producer.Record{Topic: "t"}), "no broker")
}

func TestEveryCompression(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	value := bytes.Repeat([]byte("Dogs bark. "), 200_000) // Above the broker's limit, unless it is compressed.
	for _, codec := range []kafka.Compression{kafka.Gzip, kafka.Snappy, kafka.Lz4, kafka.Zstd} {
		p := producer.New(producer.Config{Brokers: b.Brokers, Compression: codec})
		if err := p.Write(t.Context(), producer.Record{Topic: "t", Key: []byte(codec.String()), Value: value}); err != nil {
			t.Fatal(codec, err)
		}
		p.Close()
	}
	for _, r := range b.Read("t", 4) {
		if !bytes.Equal(r.Value, value) {
			t.Errorf("%s changed the record", r.Key)
		}
	}
}

// A new batch under the number of one that was given up would be taken for its repeat, acknowledged, and lost.
func TestAWriteAfterOneWithAnUnknownOutcomeIsKept(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	p := b.NewProducer()
	defer p.Close()
	timeouts := b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.RequestTimedOut, Count: -1})
	ctx, giveUp := context.WithCancel(t.Context())
	result := make(chan error, 1)
	p.Send(ctx, producer.Record{Topic: "t", Value: []byte("given up")}, func(err error) { result <- err })
	brokertest.Eventually(t, "the batch is sent again", func() bool { return timeouts.Hits() > 1 })
	giveUp()
	check.ErrorContains(t, <-result, "canceled")
	timeouts.Remove()
	check.NoError(t, p.Write(t.Context(), producer.Record{Topic: "t", Value: []byte("kept")}))
	check.Strings(t, values(b, "t"), "given up", "kept")
}

func values(b *brokertest.Broker, topic string) (values []string) {
	for _, r := range b.ReadAll(topic) {
		values = append(values, string(r.Value))
	}
	return values
}

func TestItWritesWhereTheBrokerRefusesACodecOrAProducerID(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	const atCodec = 22
	b.Fake.Fault(
		kfake.Fault{Keys: []kmsg.Key{kmsg.InitProducerID}, Err: kerr.ClusterAuthorizationFailed, TopLevel: true, Count: -1},
		kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.UnsupportedForMessageFormat, Count: -1, When: func(r kmsg.Request) bool {
			request, _ := r.(*kmsg.ProduceRequest)
			return request.Topics[0].Partitions[0].Records[atCodec]&7 != 0
		}})
	var log strings.Builder
	p := producer.New(producer.Config{Brokers: b.Brokers, Compression: kafka.Lz4, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout)
	defer cancel()
	check.NoError(t, p.Write(ctx, producer.Record{Topic: "t", Value: []byte("a")}))
	p.Close()
	check.Strings(t, values(b, "t"), "a")
	if !strings.Contains(log.String(), "without compression") || !strings.Contains(log.String(), "no producer id") {
		t.Errorf("the log does not warn of both:\n%s", &log)
	}
}

func TestAnotherClientReadsBackEveryField(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	random := rand.New(rand.NewPCG(1, 2))
	// The lengths are those on either side of a change in a varint's size, and null.
	field := func() []byte {
		if length := []int{-1, 0, 1, 63, 64, 8191, 8192}[random.IntN(7)]; length >= 0 {
			return bytes.Repeat([]byte{byte('a' + random.IntN(26))}, length)
		}
		return nil
	}
	records := make([]producer.Record, 200)
	for i := range records {
		records[i] = producer.Record{Topic: "t", Key: field(), Value: field()}
		for range random.IntN(3) {
			records[i].Headers = append(records[i].Headers, kafka.Header{Key: string(field()), Value: field()})
		}
	}
	b.Write(records...)
	client, err := kgo.NewClient(kgo.SeedBrokers(b.Brokers...), kgo.ConsumeTopics("t"))
	check.NoError(t, err)
	defer client.Close()
	for next := 0; next < len(records); {
		fetches := client.PollFetches(t.Context())
		check.NoError(t, fetches.Err())
		for _, r := range fetches.Records() {
			got := producer.Record{Topic: r.Topic, Key: r.Key, Value: r.Value}
			for _, h := range r.Headers {
				got.Headers = append(got.Headers, kafka.Header{Key: h.Key, Value: h.Value})
			}
			if !reflect.DeepEqual(got, records[next]) || r.Offset != int64(next) || time.Since(r.Timestamp).Abs() > time.Hour {
				t.Fatalf("record %d has changed", next)
			}
			next++
		}
	}
}

func TestTransactions(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3), kfake.SeedTopics(1, "t"))
	write := func(p *producer.Producer, value string) error {
		return p.Write(t.Context(), producer.Record{Topic: "t", Value: []byte(value)})
	}
	begin := func(p *producer.Producer) context.Context {
		alive, err := p.Begin(t.Context())
		check.NoError(t, err)
		return alive
	}
	old, replacement := b.NewTransactionalProducer("id", 0), b.NewTransactionalProducer("id", 0)
	defer old.Close()
	check.ErrorContains(t, write(old, "too early"), "Begin was not called")
	begin(old)
	check.NoError(t, write(old, "aborted by Begin"))
	alive := begin(old)
	check.NoError(t, write(old, "a"))
	b.Fake.RehashCoordinators()
	b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.CoordinatorNotAvailable})
	check.NoError(t, old.Commit(t.Context(), producer.GroupOffsets{}))
	check.NoError(t, write(old, "aborted by the replacement"))

	begin(replacement)
	if err := write(old, "fenced"); err == nil || alive.Err() == nil || old.Commit(t.Context(), producer.GroupOffsets{}) == nil {
		t.Errorf("the old producer is not fenced: %v", err)
	}
	check.NoError(t, write(replacement, "b"))
	check.NoError(t, replacement.Commit(t.Context(), producer.GroupOffsets{}))
	check.NoError(t, write(replacement, "aborted by Close"))
	replacement.Close()
	b.Write(producer.Record{Topic: "t", Value: []byte("c")})
	check.Strings(t, values(b, "t"), "a", "b", "c")
}
