package consumer_test

import (
	"context"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

type (
	asked    = kmsg.FetchRequestTopicPartition
	answered = kmsg.FetchResponseTopicPartition
)

// answerFetches answers for partition 0 of "t" in the broker's place, unless answer returns nil.
func answerFetches(b *brokertest.Broker, answer func(asked) *answered) {
	b.Fake.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		fetch, _ := request.(*kmsg.FetchRequest)
		a := answer(fetch.Topics[0].Partitions[0])
		if a == nil {
			return nil, nil, false
		}
		return &kmsg.FetchResponse{Version: fetch.Version, Topics: []kmsg.FetchResponseTopic{{Topic: "t", Partitions: []answered{*a}}}}, nil, true
	})
}

func endingAt(end int64, batches []byte) *answered {
	return &answered{HighWatermark: end, LastStableOffset: end, RecordBatches: batches}
}

func syncWithin(t *testing.T, reader *consumer.Reader) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout/2)
	defer cancel()
	check.NoError(t, reader.Sync(ctx))
}

func TestSyncReturnsWhenTheLastOffsetsAreGone(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a")
	write(b, 0, "b", "c")
	var gone atomic.Bool
	gone.Store(true)
	answerFetches(b, func(fetch asked) *answered {
		switch {
		case !gone.Load():
			return nil
		case fetch.FetchOffset == 0:
			return endingAt(3, storedBatch(0, 0, "a"))
		}
		return endingAt(3, nil)
	})
	reader, got := follow(t, b.Consumer("t"))
	syncWithin(t, reader)
	check.Strings(t, got.list(), "a")

	// A broker whose remote storage is slow answers in just the same way, so no offset may have been passed over.
	gone.Store(false)
	write(b, 0, "d")
	syncWithin(t, reader)
	check.Strings(t, got.list(), "a", "b", "c", "d")
}

func TestSyncWaitsThroughAFewEmptyFetches(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a")
	var fetches atomic.Int32
	answerFetches(b, func(asked) *answered {
		if fetches.Add(1) > 2 {
			return nil
		}
		return endingAt(1, nil)
	})
	check.Strings(t, values(b.ReadAll("t")), "a")
}

type countingListener struct {
	net.Listener
	accepted *atomic.Int32
}

func (l countingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	l.accepted.Add(1)
	return conn, err
}

// Kafka answers a fetch that is over its quota at once, with no partitions and the time to wait.
func TestAThrottledFetchIsWaitedOutOnTheSameConnection(t *testing.T) {
	t.Parallel()
	var connections atomic.Int32
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"), kfake.ListenFn(func(network, address string) (net.Listener, error) {
		listener, err := net.Listen(network, address)
		return countingListener{listener, &connections}, err
	}))
	write(b, 0, "a")
	const throttles, wait = 10, 50 * time.Millisecond
	var fetches, early atomic.Int32
	var allowed time.Time
	b.Fake.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		if time.Now().Before(allowed) {
			early.Add(1)
		}
		if fetches.Add(1) > throttles {
			return nil, nil, false
		}
		allowed = time.Now().Add(wait)
		return &kmsg.FetchResponse{Version: request.GetVersion(), ThrottleMillis: int32(wait.Milliseconds())}, nil, true
	})
	before := connections.Load()
	check.Strings(t, values(b.ReadAll("t")), "a")
	if opened := connections.Load() - before; opened >= throttles || early.Load() > 0 {
		t.Errorf("%d throttled fetches made %d connections, and %d came early", throttles, opened, early.Load())
	}
}

// After an unclean election the log holds "a", and then what the new leader was sent.
func TestATruncatedLogIsReadFromWhereItDiffers(t *testing.T) {
	t.Parallel()
	for name, written := range map[string][]string{"shorter": {"B"}, "longer": {"B", "C", "D"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := brokertest.StartEmpty(t, kfake.NumBrokers(2), kfake.SeedTopics(1, "t"))
			write(b, 0, "a")
			var elected atomic.Bool
			answerFetches(b, func(fetch asked) *answered {
				switch {
				case elected.Load():
					return nil
				case fetch.FetchOffset == 0:
					return endingAt(3, storedBatch(0, 2, "a", "b", "c"))
				}
				return &answered{ErrorCode: kerr.NotLeaderForPartition.Code}
			})
			b.Fake.ControlKey(int16(kmsg.OffsetForLeaderEpoch), func(kmsg.Request) (kmsg.Response, error, bool) {
				b.Fake.KeepControl()
				return nil, net.ErrClosed, !elected.Load()
			})
			reader, got := follow(t, b.Consumer("t"))
			brokertest.Eventually(t, "the old leader's records are read", func() bool { return len(got.list()) == 3 })
			check.NoError(t, b.Fake.MoveTopicPartition("t", 0, 1-b.Fake.LeaderFor("t", 0)))
			write(b, 0, written...)
			elected.Store(true)

			brokertest.Eventually(t, "the last record is read", func() bool {
				read := got.list()
				return read[len(read)-1] == written[len(written)-1]
			})
			syncWithin(t, reader)
			check.Strings(t, got.list(), append([]string{"a", "b", "c"}, written...)...)
		})
	}
}

// A broker that wakes from a long pause still takes itself for the leader, of a log that ends too soon.
func TestAReplacedLeaderDoesNotMakeAReaderStartAgain(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, "a", "b")
	var stale atomic.Bool
	stale.Store(true)
	answerFetches(b, func(asked) *answered {
		if !stale.Load() {
			return nil
		}
		return &answered{ErrorCode: kerr.OffsetOutOfRange.Code}
	})
	b.Fake.ControlKey(int16(kmsg.ListOffsets), func(request kmsg.Request) (kmsg.Response, error, bool) {
		list, _ := request.(*kmsg.ListOffsetsRequest)
		if list.Topics[0].Partitions[0].Timestamp != -1 {
			return nil, nil, false
		}
		stale.Store(false)
		return &kmsg.ListOffsetsResponse{Version: list.Version, Topics: []kmsg.ListOffsetsResponseTopic{{
			Topic: "t", Partitions: []kmsg.ListOffsetsResponseTopicPartition{{Offset: 0}},
		}}}, nil, true
	})
	cfg := b.Consumer("t")
	cfg.Offsets = map[int]int64{0: 1}
	_, got := follow(t, cfg)
	brokertest.Eventually(t, "a record is read", func() bool { return len(got.list()) > 0 })
	check.Strings(t, got.list(), "b")
}
