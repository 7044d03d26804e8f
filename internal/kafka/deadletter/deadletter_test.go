package deadletter_test

import (
	"bytes"
	"errors"
	"log/slog"
	"reflect"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

func setAside(t *testing.T, b *brokertest.Broker, r consumer.Record, reason string) {
	t.Helper()
	w := deadletter.Writer{Producer: b.NewProducer(), Topic: b.Topics.DeadLetters}
	defer w.Producer.Close()
	check.NoError(t, w.Write(t.Context(), deadletter.New(r, reason, errors.New("why"))))
}

func expectWaiting(t *testing.T, b *brokertest.Broker, filter deadletter.Filter, want ...string) {
	t.Helper()
	var names []string
	err := deadletter.Each(t.Context(), b.Cluster, filter, func(letter *schemas.DeadLetter) error {
		names = append(names, deadletter.Name(letter))
		return nil
	})
	check.NoError(t, err)
	check.Strings(t, names, want...)
}

func TestListingShowsEachLetterOnceAndFilters(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	setAside(t, b, consumer.Record{Topic: "t", Offset: 1}, "unreadable")
	setAside(t, b, consumer.Record{Topic: "t", Offset: 1}, "unreadable")
	b.Write(producer.Record{Topic: b.Topics.DeadLetters, Value: []byte("no letter")})
	setAside(t, b, consumer.Record{Topic: "t", Offset: 2}, "too-large")
	expectWaiting(t, b, deadletter.Filter{}, "t/0/1", "t/0/2")
	expectWaiting(t, b, deadletter.Filter{Reason: "too-large"}, "t/0/2")
	expectWaiting(t, b, deadletter.Filter{Names: []string{"t/0/1"}}, "t/0/1")
	err := deadletter.Each(t.Context(), b.Cluster, deadletter.Filter{Names: []string{"t/0/3"}}, nil)
	check.ErrorContains(t, err, "t/0/3")
}

func TestAMisspeltReasonIsPointedOut(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	setAside(t, b, consumer.Record{Topic: "t"}, "too-large")
	var log strings.Builder
	settings := cluster.Settings{Brokers: b.Brokers}
	c, err := settings.Open(slog.New(slog.NewTextHandler(&log, nil)))
	if err == nil {
		err = deadletter.Each(t.Context(), c, deadletter.Filter{Reason: "too_large"}, nil)
	}
	if err != nil || !strings.Contains(log.String(), "reason=too_large others=[too-large]") {
		t.Errorf("got %v and the log %q", err, log.String())
	}
}

func TestReplayRestoresTheWholeRecord(t *testing.T) {
	t.Parallel()
	// In base64, the largest is too much for a letter, so it must be read from its topic again.
	for _, size := range []int{0, 10, 900_000} {
		b := brokertest.Start(t)
		headers := []kafka.Header{{Key: "trace", Value: []byte("abc")}}
		b.Write(producer.Record{Topic: b.Topics.Sentences, Key: []byte("k"), Value: bytes.Repeat([]byte{0xff}, size), Headers: headers})
		first := b.Read(b.Topics.Sentences, 1)[0]
		setAside(t, b, first, "unreadable")
		check.NoError(t, deadletter.Replay(t.Context(), b.Cluster, deadletter.Filter{}, func(string) {}))
		again := b.Read(b.Topics.Sentences, 2)[1]
		if !reflect.DeepEqual(again.Value, first.Value) || string(again.Key) != "k" || again.Header("trace") != "abc" {
			t.Errorf("a record of %d bytes came back with %d, key %q and headers %v", size, len(again.Value), again.Key, again.Headers)
		}
		if deadletter.Origin(again) != deadletter.Origin(first) {
			t.Errorf("the origin went from %s to %s", deadletter.Origin(first), deadletter.Origin(again))
		}
		expectWaiting(t, b, deadletter.Filter{})
	}
}

func TestALetterThatCannotBeReplayedStays(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	setAside(t, b, consumer.Record{Topic: b.Topics.Grammars, Value: []byte("x")}, "unreadable")
	setAside(t, b, consumer.Record{Topic: b.Topics.Sentences, Offset: 1}, deadletter.ReasonDamaged)
	setAside(t, b, consumer.Record{Topic: b.Topics.Sentences, Offset: 2, Value: []byte("x")}, "unreadable")
	err := deadletter.Replay(t.Context(), b.Cluster, deadletter.Filter{}, func(string) {})
	if err == nil || len(b.ReadAll(b.Topics.Grammars)) != 0 || len(b.ReadAll(b.Topics.Sentences)) != 1 {
		t.Errorf("got %v, want an error and only the last letter replayed", err)
	}
	expectWaiting(t, b, deadletter.Filter{}, "treeline.grammars/0/0", "treeline.sentences/0/1")
}

func TestReplayKeepsEmptyApartFromNull(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	headers := []kafka.Header{{Key: "null"}, {Key: "empty", Value: []byte{}}, {Key: "null"}}
	for offset, key := range [][]byte{nil, {}} {
		setAside(t, b, consumer.Record{Topic: b.Topics.Sentences, Offset: int64(offset), Key: key, Value: key, Headers: headers}, "unreadable")
	}
	check.NoError(t, deadletter.Replay(t.Context(), b.Cluster, deadletter.Filter{}, func(string) {}))
	for _, r := range b.Read(b.Topics.Sentences, 2) {
		if hadKey := strings.HasSuffix(deadletter.Origin(r), "/1"); hadKey != (r.Key != nil) || !reflect.DeepEqual(r.Headers[:3], headers) {
			t.Errorf("got %#v", r)
		}
	}
}
