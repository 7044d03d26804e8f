package consumer_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
)

// startCopier copies "t" to "out" in transactions. A record is done once it is written, unless it is "stuck".
func startCopier(t *testing.T, b *brokertest.Broker, id string, drain time.Duration) (stop func() error, written *atomic.Int32) {
	cfg, written := groupConfig(b), new(atomic.Int32)
	cfg.Producer, cfg.DrainTimeout = b.NewTransactionalProducer(id, 0), drain
	ctx, cancel := context.WithCancel(t.Context())
	result := make(chan error, 1)
	go func() {
		result <- consumer.NewGroup(cfg).Run(ctx, func(ctx context.Context, r consumer.Record, done func()) {
			cfg.Producer.Send(ctx, producer.Record{Topic: "out", Partition: r.Partition, Value: r.Value}, func(err error) {
				if err == nil && written.Add(1) > 0 && string(r.Value) != "stuck" {
					done()
				}
			})
		})
	}()
	stop = sync.OnceValue(func() error {
		defer cfg.Producer.Close()
		cancel()
		return <-result
	})
	t.Cleanup(func() { _ = stop() })
	return stop, written
}

func TestTransactionsRepeatNothingThroughFailures(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3), kfake.SeedTopics(2, "t", "out"))
	faults := []kfake.Fault{
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: "out", Err: kerr.RequestTimedOut},
		{Keys: []kmsg.Key{kmsg.Produce}, Topic: "out", Err: kerr.InvalidProducerEpoch},
		{Keys: []kmsg.Key{kmsg.AddPartitionsToTxn}, Err: kerr.ConcurrentTransactions},
		{Keys: []kmsg.Key{kmsg.AddPartitionsToTxn}, Err: kerr.ProducerFenced},
		{Keys: []kmsg.Key{kmsg.AddOffsetsToTxn}, Err: kerr.NotCoordinator},
		{Keys: []kmsg.Key{kmsg.TxnOffsetCommit}, Err: kerr.IllegalGeneration},
		{Keys: []kmsg.Key{kmsg.TxnOffsetCommit}, Err: kerr.CoordinatorLoadInProgress},
		{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.InvalidTxnState},
		{Keys: []kmsg.Key{kmsg.EndTxn}, Err: kerr.RequestTimedOut},
		{Keys: []kmsg.Key{kmsg.Heartbeat}, Err: kerr.IllegalGeneration, TopLevel: true},
	}
	startCopier(t, b, "first", 0)
	startCopier(t, b, "second", 0)
	var want []string
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(len(faults)) {
		fault := b.Fake.Fault(faults[i])
		for partition := range 2 {
			want = append(want, strconv.Itoa(len(want)))
			write(b, partition, want[len(want)-1])
		}
		awaitHits(t, fault, 1)
		brokertest.Eventually(t, "all is committed", func() bool {
			commits := b.Fake.GroupInfo("g").Commits["t"]
			return commits[0].Offset+commits[1].Offset == int64(len(want))
		})
	}
	check.Strings(t, slices.Sorted(slices.Values(values(b.ReadAll("out")))), slices.Sorted(slices.Values(want))...)
}

func TestOutputOfUnfinishedWorkIsNotCommitted(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t", "out"))
	stop, written := startCopier(t, b, "id", 50*time.Millisecond)
	write(b, 0, "a")
	awaitCommit(t, b, 1)
	write(b, 0, "b", "stuck")
	brokertest.Eventually(t, "all is written", func() bool { return written.Load() == 3 })
	check.ErrorContains(t, stop(), "still in flight")
	if got := values(b.ReadAll("out")); slices.Contains(got, "stuck") || int64(len(got)) != committed(b) {
		t.Errorf("%q is visible at offset %d", got, committed(b))
	}
}

// A member that has added its offsets can still commit them after it has lost its partitions.
func TestTheNextOwnerWaitsForOffsetsInAnOpenTransaction(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t", "out"))
	write(b, 0, "a")
	zombie := b.NewTransactionalProducer("zombie", 0)
	defer zombie.Close()
	_, err := zombie.Begin(t.Context())
	check.NoError(t, err)
	check.NoError(t, zombie.Write(t.Context(), producer.Record{Topic: "out", Value: []byte("a")}))
	delayed := b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.EndTxn}, TxnID: "zombie", Err: kerr.ConcurrentTransactions, Count: -1})
	result := make(chan error, 1)
	go func() {
		result <- zombie.Commit(t.Context(), producer.GroupOffsets{Group: "g", Generation: -1, Topic: "t", Next: map[int]int64{0: 1}})
	}()
	awaitHits(t, delayed, 1)

	fetches := observe(b, kmsg.OffsetFetch)
	startCopier(t, b, "next", 0)
	awaitHits(t, fetches, 2)
	delayed.Remove()
	check.NoError(t, <-result)
	write(b, 0, "b")
	awaitCommit(t, b, 2)
	check.Strings(t, values(b.ReadAll("out")), "a", "b")
}
