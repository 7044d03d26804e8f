package broker_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/broker"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// fixture is what a kill -9 left of a data directory in format 1. Its topics keep their records for ever.
// The broker library promises to read only its last two formats, so an upgrade of it must pass these tests.
const fixture = "testdata/format-1"

func expectFixture(t *testing.T, dir string) {
	t.Helper()
	b, err := broker.Start("127.0.0.1:0", dir, slog.Default())
	check.NoError(t, err)
	defer func() { check.NoError(t, b.Close()) }()
	settings := cluster.Settings{Brokers: []string{b.Address()}}
	c, err := settings.Open(nil)
	check.NoError(t, err)
	var values []string
	check.NoError(t, consumer.Replay(t.Context(), c.Consumer(c.Topics.Corrections), func(r consumer.Record) error {
		values = append(values, string(r.Value))
		return nil
	}))
	check.Strings(t, values, "(ROOT (VP (VB Go)))", "(ROOT (VP (VB Stay)))")
	client := kafka.Client{Addr: kafka.TCP(b.Address())}
	offsets, err := client.OffsetFetch(t.Context(), &kafka.OffsetFetchRequest{
		GroupID: "treeline-sidecar", Topics: map[string][]int{c.Topics.Corrections: {0}},
	})
	check.NoError(t, err)
	if got := offsets.Topics[c.Topics.Corrections][0].CommittedOffset; got != 2 {
		t.Errorf("the committed offset is %d, want 2", got)
	}
}

func TestFormat1Opens(t *testing.T) {
	dir := t.TempDir()
	check.NoError(t, os.CopyFS(dir, os.DirFS(fixture)))
	expectFixture(t, dir)
	expectFixture(t, dir) // This time after an orderly end.
}

func TestACrashWhileCompactingLosesNothing(t *testing.T) {
	dir := t.TempDir()
	check.NoError(t, os.CopyFS(filepath.Join(dir, "kafka.backup"), os.DirFS(fixture+"/kafka")))
	check.NoError(t, os.CopyFS(dir, os.DirFS(fixture)))
	check.NoError(t, os.RemoveAll(filepath.Join(dir, "kafka", "partitions")))
	expectFixture(t, dir)
}

func TestASecondBrokerIsToldWhatToChange(t *testing.T) {
	dir := t.TempDir()
	first, err := broker.Start("127.0.0.1:0", dir, slog.Default())
	check.NoError(t, err)
	defer first.Close()
	_, err = broker.Start("127.0.0.1:0", dir, slog.Default())
	check.ErrorContains(t, err, "--data-dir")
	_, err = broker.Start(first.Address(), t.TempDir(), slog.Default())
	check.ErrorContains(t, err, "--kafka-listen")
}
