package broker_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/broker"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
)

// fixture is what a kill -9 left of a data directory in format 1. Its topics keep their records for ever.
// The broker library promises to read only its last two formats, so an upgrade of it must pass these tests.
const fixture = "testdata/format-1"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectFixture(t *testing.T, dir string) {
	t.Helper()
	b, err := broker.Start("127.0.0.1:0", dir, slog.Default())
	must(t, err)
	defer func() { must(t, b.Close()) }()
	settings := cluster.Settings{Brokers: []string{b.Address()}}
	c, err := settings.Open(nil)
	must(t, err)
	var values []string
	must(t, consumer.Replay(t.Context(), c.Consumer(c.Topics.Corrections), func(r consumer.Record) error {
		values = append(values, string(r.Value))
		return nil
	}))
	if want := []string{"(ROOT (VP (VB Go)))", "(ROOT (VP (VB Stay)))"}; !slices.Equal(values, want) {
		t.Errorf("the corrections are %q, want %q", values, want)
	}
	client := kafka.Client{Addr: kafka.TCP(b.Address())}
	offsets, err := client.OffsetFetch(t.Context(), &kafka.OffsetFetchRequest{
		GroupID: "treeline-sidecar", Topics: map[string][]int{c.Topics.Corrections: {0}},
	})
	must(t, err)
	if got := offsets.Topics[c.Topics.Corrections][0].CommittedOffset; got != 2 {
		t.Errorf("the committed offset is %d, want 2", got)
	}
}

func TestFormat1Opens(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(fixture)))
	expectFixture(t, dir)
	expectFixture(t, dir) // This time after an orderly end.
}

func TestACrashWhileCompactingLosesNothing(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, "kafka.backup"), os.DirFS(fixture+"/kafka")))
	must(t, os.CopyFS(dir, os.DirFS(fixture)))
	must(t, os.RemoveAll(filepath.Join(dir, "kafka", "partitions")))
	expectFixture(t, dir)
}

func TestASecondBrokerIsToldWhatToChange(t *testing.T) {
	dir := t.TempDir()
	first, err := broker.Start("127.0.0.1:0", dir, slog.Default())
	must(t, err)
	defer first.Close()
	if _, err := broker.Start("127.0.0.1:0", dir, slog.Default()); !strings.Contains(fmt.Sprint(err), "--data-dir") {
		t.Errorf("the same directory gave %v", err)
	}
	if _, err := broker.Start(first.Address(), t.TempDir(), slog.Default()); !strings.Contains(fmt.Sprint(err), "--kafka-listen") {
		t.Errorf("the same address gave %v", err)
	}
}
