//go:build linux

package e2e

import (
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

func TestAQuotaSlowsAReaderAndFailsNothingOnApacheKafka(t *testing.T) {
	t.Parallel()
	brokers := apache.StartForTest(t, apache.Config{Properties: map[string]string{"quota.window.num": "2"}})
	kafka := connectApache(t, brokers, 3)
	const records, recordBytes, quota = 300, 10_000, 1 << 20
	for range records / 30 {
		check.NoError(t, kafka.Feed(t.Context(), slices.Repeat([]string{strings.Repeat("a", recordBytes)}, 30)))
	}
	altered, err := brokers.Admin.AlterClientQuotas(t.Context(), []kadm.AlterClientQuotaEntry{{
		Entity: kadm.ClientQuotaEntity{{Type: "client-id"}}, Ops: []kadm.AlterClientQuotaOp{{Key: "consumer_byte_rate", Value: quota}},
	}})
	check.NoError(t, err)
	check.NoError(t, altered[0].Err)
	var warnings rig.Output
	cfg, read := kafka.Consumer(kafka.Topics.Sentences), 0
	cfg.Logger = slog.New(slog.NewTextHandler(&warnings, nil))
	check.NoError(t, consumer.Replay(t.Context(), cfg, func(consumer.Record) error { read++; return nil }))
	if read != records || warnings.String() != "" {
		t.Errorf("read %d of %d records, and logged %q", read, records, warnings.String())
	}
}

// The replica that is elected has missed "b" and "c", so "B" gets an offset that the reader has passed.
func TestAnUncleanElectionSkipsNothingOnApacheKafka(t *testing.T) {
	t.Parallel()
	brokers := apache.StartForTest(t, apache.Config{Brokers: 2, Properties: map[string]string{
		"min.insync.replicas": "1", "broker.heartbeat.interval.ms": "500", "broker.session.timeout.ms": "4000",
	}})
	kafka := connectApache(t, brokers, 1)
	var got rig.Output
	reader := consumer.NewReader(kafka.Consumer(kafka.Topics.Sentences))
	var reading sync.WaitGroup
	t.Cleanup(reading.Wait)
	reading.Go(func() {
		_ = reader.Run(t.Context(), func(r consumer.Record) error { _, err := got.Write(r.Value); return err })
	})
	feed := func(texts ...string) {
		check.NoError(t, kafka.Feed(t.Context(), texts))
		check.NoError(t, rig.Await(t.Context(), "they are read", func() bool { return strings.HasSuffix(got.String(), texts[len(texts)-1]) }))
	}
	feed("a")
	check.NoError(t, brokers.Stop(0))
	feed("b", "c")
	brokers.Kill(1)
	check.NoError(t, brokers.Launch(0))
	await(t, brokers.Process(0), "the replica is elected", func() bool {
		topic := kafka.Topics.Sentences
		time.Sleep(200 * time.Millisecond)
		_, _ = brokers.Admin.ElectLeaders(t.Context(), kadm.ElectLiveReplica, kadm.TopicsSet{topic: {0: {}}}) // It fails until the broker is up.
		topics, _ := brokers.Admin.ListTopics(t.Context(), topic)
		partition, known := topics[topic].Partitions[0]
		return known && partition.Leader == 0
	})
	feed("B", "C", "D")
	check.Strings(t, []string{got.String()}, "abcBCD")
}
