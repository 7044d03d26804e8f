package corrections_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

func load(t *testing.T, b *brokertest.Broker, decoder schemas.Decoder) string {
	t.Helper()
	store, _, err := corrections.NewReader(b.Cluster, decoder).Load(t.Context())
	check.NoError(t, err)
	return export(store.Sentences())
}

func read(t *testing.T, annotator, text string) []*schemas.Correction {
	t.Helper()
	all, err := corrections.FileReader{Annotator: annotator}.Read([]string{"-"}, strings.NewReader(text))
	check.NoError(t, err)
	return all
}

func TestOrderHoldsAcrossPartitions(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(7, "treeline.corrections"))
	var trees []string
	for i := range 300 {
		trees = append(trees, fmt.Sprintf("(S (N w%d))", i%200))
	}
	// Whichever partition is read first, the tombstone comes after these.
	for partition := range 7 {
		b.Write(producer.Record{Topic: b.Topics.Corrections, Partition: partition, Value: []byte(by("a", high).value)})
	}
	check.NoError(t, corrections.Withdraw(t.Context(), b.Cluster, []*schemas.Correction{{Id: "d", Annotator: "a"}}))
	want := strings.Join(trees, "\n")
	check.NoError(t, corrections.Send(t.Context(), b.Cluster, read(t, "a", want)))
	if got := load(t, b, schemas.Decoder{}); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestEncodingIsOnlyForOtherProducers(t *testing.T) {
	b := brokertest.Start(t)
	b.Write(producer.Record{Topic: b.Topics.Corrections, Value: []byte("(ROOT (N caf\xe9))")})
	check.NoError(t, corrections.Send(t.Context(), b.Cluster, read(t, "a", "(ROOT (N thé))")))
	if got := load(t, b, schemas.Decoder{Encoding: "windows-1252"}); got != "(ROOT (N café))\n(ROOT (N thé))" {
		t.Errorf("got %s", got)
	}
}

// The fixtures are a topic that the first release wrote, a key and a value a line, and its export. They must never be changed.
func TestStoredCorrectionsGiveTheSameTrees(t *testing.T) {
	topic, err := os.ReadFile("testdata/v1/topic.tsv")
	check.NoError(t, err)
	exported, err := os.ReadFile("testdata/v1/export.mrg")
	check.NoError(t, err)
	b, want := brokertest.Start(t), strings.TrimSpace(string(exported))
	for line := range strings.Lines(string(topic)) {
		key, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		b.Write(producer.Record{Topic: b.Topics.Corrections, Key: []byte(key), Value: []byte(value)})
	}
	if got := load(t, b, schemas.Decoder{}); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}

	// That release dropped this tree's trace and ID. Sending it again mends it, in its place.
	const whole, stored = "( (IP-MAT (NP-SBJ *pro*) (VB 行く)) (ID 1_test;JP))", "(ROOT (IP-MAT (VB 行く)))"
	check.NoError(t, corrections.Send(t.Context(), b.Cluster, read(t, "a", whole)))
	if got := load(t, b, schemas.Decoder{}); !strings.Contains(want, stored) || got != strings.Replace(want, stored, whole, 1) {
		t.Errorf("got\n%s", got)
	}
}

// BenchmarkRead takes a correction of 25 words, which is what a service does for each record as it starts.
func BenchmarkRead(b *testing.B) {
	r := by("a", "( (S "+strings.Repeat("(PP-LOC (IN within) (NP (NP (DT the) (JJ embryonic) (NN limb)) (NP (-NONE- *)) (NN bud))) ", 5)+"))")
	r.key = withdrawal("a").key
	b.ReportAllocs()
	for b.Loop() {
		if _, err := r.read(0); err != nil {
			b.Fatal(err)
		}
	}
}
