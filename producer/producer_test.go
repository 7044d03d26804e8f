package producer_test

import (
	"bytes"
	"context"
	"errors"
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

func TestFailuresNeverReorder(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3), kfake.SeedTopics(1, "t"))
	p := b.NewProducer()
	defer p.Close()
	const total = 600
	failures := []*kerr.Error{kerr.NotEnoughReplicas, kerr.RequestTimedOut, kerr.TopicAuthorizationFailed}
	var acknowledged sync.WaitGroup
	for i := range total {
		if i%100 == 0 {
			acknowledged.Wait()
			b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: failures[i/100%3]})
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
		if n, _ := strconv.Atoi(string(bytes.TrimSpace(r.Value))); n > next {
			t.Fatalf("record %d came before record %d", n, next)
		} else if n == next {
			next++
		}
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
