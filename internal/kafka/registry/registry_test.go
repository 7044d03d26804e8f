package registry_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

var (
	person  = registry.Author{Name: "operator"}
	learner = registry.Author{Name: "host", Sidecar: true}
)

// open stands for a process that starts with an empty disk.
func open(t *testing.T, b *brokertest.Broker) *registry.Registry {
	t.Helper()
	r, err := registry.Open(t.Context(), b.Cluster, slog.New(slog.DiscardHandler))
	check.NoError(t, err)
	t.Cleanup(r.Close)
	return r
}

func publish(t *testing.T, r *registry.Registry, by registry.Author, file string) string {
	t.Helper()
	version, err := r.Publish(t.Context(), by, []byte(file), registry.Origin{Base: r.State().Base()})
	check.NoError(t, err)
	return version
}

func release(t *testing.T, r *registry.Registry, by registry.Author, file string) string {
	t.Helper()
	version := publish(t, r, by, file)
	check.NoError(t, r.Activate(t.Context(), by.Name, r.State(), version))
	return version
}

// noise does not compress, and is larger than a broker's default limit.
func noise() string {
	file := make([]byte, 1500<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	return string(file)
}

// brokerWith returns a second broker, whose log is the given records.
func brokerWith(t *testing.T, records []consumer.Record) *brokertest.Broker {
	b := brokertest.Start(t)
	for _, r := range records {
		b.Write(producer.Record{Topic: b.Topics.Grammars, Key: r.Key, Value: r.Value, Headers: r.Headers})
	}
	return b
}

func TestNewProcessGetsTheActiveGrammar(t *testing.T) {
	b := brokertest.Start(t, kfake.BrokerConfigs(map[string]string{"message.max.bytes": "1000012"}))
	first := open(t, b)
	if file, err := first.Fetch(t.Context(), first.State().Active()); err != nil || !bytes.Equal(file, english.Bytes()) {
		t.Errorf("an empty registry did not give the bundled grammar: %v", err)
	}
	version := release(t, first, person, noise())
	publish(t, first, person, "stored, but not active")

	second := open(t, b)
	file, err := second.Fetch(t.Context(), second.State().Active())
	if err != nil || string(file) != noise() || second.State().Active() != version {
		t.Errorf("got %d bytes of %s, %v", len(file), second.State().Active(), err)
	}
}

func TestTopicMayBeMadeLate(t *testing.T) {
	b := brokertest.StartEmpty(t)
	early := open(t, b)
	_, err := b.CreateTopics(t.Context(), cluster.Layout{Partitions: 1})
	check.NoError(t, err)
	version := release(t, open(t, b), person, "A")
	brokertest.Eventually(t, "the early reader sees it", func() bool { return early.State().Active() == version })
}

func TestIncompleteOrDamagedFileIsNeverHandedOut(t *testing.T) {
	b := brokertest.Start(t)
	version := release(t, open(t, b), person, noise())
	log := b.ReadAll(b.Topics.Grammars) // Three chunks, the publication and the activation.
	flipped := log[1]
	flipped.Value = bytes.Clone(flipped.Value)
	flipped.Value[len(flipped.Value)/2] ^= 1

	for name, c := range map[string]struct {
		log          []consumer.Record
		active, want string
	}{
		"the publisher died":     {log[:2], registry.Bundled, "has been published"},
		"no publication":         {[]consumer.Record{log[0], log[1], log[2], log[4]}, registry.Bundled, "has been published"},
		"a chunk is lost":        {log[1:], version, "2 of its 3 chunks"},
		"a bit is flipped":       {[]consumer.Record{log[0], flipped, log[2], log[3], log[4]}, version, "chunk 1, at offset 1, is damaged"},
		"writes repeat and race": {[]consumer.Record{log[1], log[1], log[2], log[0], log[3], log[4], log[3], log[4]}, version, ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := open(t, brokerWith(t, c.log))
			if state := r.State(); state.Active() != c.active || len(state.Activations) > 1 {
				t.Errorf("%q is active, after %d activations", state.Active(), len(state.Activations))
			}
			file, err := r.Fetch(t.Context(), version)
			if c.want != "" {
				check.ErrorContains(t, err, c.want)
			} else if string(file) != noise() {
				t.Errorf("got %d bytes, %v", len(file), err)
			}
		})
	}
}

func TestLogOrderSettlesARace(t *testing.T) {
	b := brokertest.Start(t)
	var racers []*registry.Registry
	var versions []string
	for i := range 4 {
		racers = append(racers, open(t, b))
		versions = append(versions, publish(t, racers[i], learner, fmt.Sprint("grammar ", i)))
	}
	for round := range 3 {
		seen, err := racers[0].Sync(t.Context())
		check.NoError(t, err)
		errs := make([]error, len(racers))
		var race sync.WaitGroup
		for i, r := range racers {
			race.Go(func() {
				errs[i] = r.Promote(t.Context(), "host", seen, versions[i], &schemas.Decision{Candidate: versions[i]})
			})
		}
		race.Wait()
		state := open(t, b).State()
		for i, err := range errs {
			if won := versions[i] == state.Active(); won && err != nil || !won && !errors.Is(err, registry.ErrStale) {
				t.Errorf("%s is active, and the activation of %s got %v", state.Active(), versions[i], err)
			}
		}
		if len(state.Activations) != round+1 || len(state.Decisions) != round+1 {
			t.Fatalf("%d races left %d activations and %d decisions", round+1, len(state.Activations), len(state.Decisions))
		}
	}
}

func TestRollbacksWalkBack(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	first := release(t, r, person, "A")
	release(t, r, person, "B")
	b.Write(producer.Record{Topic: b.Topics.Corrections, Value: []byte("(X a)")})
	rollBack := func(want string) {
		t.Helper()
		if got, err := r.Rollback(t.Context(), "operator", r.State()); err != nil || got != want || r.State().Active() != want {
			t.Fatalf("rolled back to %q, %v; want %q", got, err, want)
		}
	}
	rollBack(first)
	if hold := r.State().Latest().GetHold(); hold.GetCorrections()[0] != 1 {
		t.Errorf("the rollback holds until %v", hold)
	}
	release(t, r, person, "C")
	rollBack(first)
	rollBack(registry.Bundled)
	_, err := r.Rollback(t.Context(), "operator", r.State())
	check.ErrorContains(t, err, "nothing to roll back")
}

func TestPruningKeepsWhatIsNeededAndAllHistory(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	old, base := release(t, r, person, "old"), release(t, r, person, "base")
	learned := release(t, r, learner, "learned")
	predecessor, active := release(t, r, learner, "predecessor"), release(t, r, learner, "active")
	unused, newest := publish(t, r, learner, "unused"), publish(t, r, learner, "newest")
	check.NoError(t, r.Prune(t.Context(), person, 1))
	b.Fake.Compact()

	fresh := open(t, b)
	for _, version := range []string{base, predecessor, active, newest} {
		_, err := fresh.Fetch(t.Context(), version)
		check.NoError(t, err)
	}
	for _, version := range []string{old, learned, unused} {
		check.ErrorContains(t, fresh.Activate(t.Context(), "operator", fresh.State(), version), "has been pruned")
	}
	wantChunks(t, b, 4)
	if state := fresh.State(); len(state.Versions) != 7 || len(state.Activations) != 5 {
		t.Errorf("left %d versions and %d activations", len(state.Versions), len(state.Activations))
	}
	if _, err := fresh.Fetch(t.Context(), release(t, fresh, person, "old")); err != nil {
		t.Errorf("a pruned version was published again, but: %v", err)
	}
}

func TestPruningLosesARaceWithAnActivation(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	wanted := publish(t, r, person, "A")
	publish(t, r, person, "B")
	check.NoError(t, r.Activate(t.Context(), "operator", r.State(), wanted))
	v, _ := r.State().Version(wanted)
	late := fmt.Sprintf(`{"id": "late", "pruning": {"version": %q, "upload": %q}}`, wanted, v.GetUpload())
	b.Write(producer.Record{Topic: b.Topics.Grammars, Key: []byte("log/late"), Value: []byte(late)})

	pruner := open(t, b)
	check.NoError(t, pruner.Prune(t.Context(), person, 1))
	if file, err := open(t, b).Fetch(t.Context(), wanted); string(file) != "A" {
		t.Errorf("got %q, %v", file, err)
	}
}

func TestForeignRecordsArePassedOver(t *testing.T) {
	b := brokertest.Start(t)
	for _, value := range []string{"Dogs bark.", "", `{"id": "1", "from_the_future": {}}`, `{"id": "2", "publication": {"sha256": "ab"}}`} {
		b.Write(producer.Record{Topic: b.Topics.Grammars, Key: []byte(value), Value: []byte(value)})
	}
	r := open(t, b)
	if version := release(t, r, person, "A"); r.State().Active() != version || len(r.State().Versions) != 1 {
		t.Errorf("got %+v", r.State().Report())
	}
}

func TestVersionsAreKnownByAPrefix(t *testing.T) {
	r := open(t, brokertest.Start(t))
	version := publish(t, r, person, "A") // 559aead08264
	publish(t, r, person, "U")            // a25513c7e0f6
	publish(t, r, person, "E")            // a9f51566bd67
	if got, err := r.State().Resolve("559A"); err != nil || got != version {
		t.Errorf("got %q, %v", got, err)
	}
	for name, want := range map[string]string{"a": "could be any of", "ff": "no version", "": "no version"} {
		_, err := r.State().Resolve(name)
		check.ErrorContains(t, err, want)
	}
}

// The fixture is a log as the first release wrote it. It must never be changed.
func TestStoredLogStillOpens(t *testing.T) {
	read := func(name string) []byte {
		data, err := os.ReadFile("testdata/v1/" + name)
		check.NoError(t, err)
		return data
	}
	log := []consumer.Record{{Key: []byte("chunk"), Value: read("chunk.binpb")}}
	for line := range bytes.Lines(read("log.jsonl")) {
		log = append(log, consumer.Record{Key: line, Value: line})
	}
	r := open(t, brokerWith(t, log))
	if file, err := r.Fetch(t.Context(), r.State().Active()); string(file) != "base" {
		t.Errorf("got %q, %v", file, err)
	}
	var tables strings.Builder
	check.NoError(t, r.State().Report().WriteTables(&tables, 10))
	if want := string(read("list.txt")); tables.String() != want {
		t.Errorf("got\n%s\nwant\n%s", &tables, want)
	}
}

func TestAStartThatReadsManyPrunedFilesSaysSo(t *testing.T) {
	b := brokertest.Start(t)
	warns := func() bool {
		var log strings.Builder
		r, err := registry.Open(t.Context(), b.Cluster, slog.New(slog.NewTextHandler(&log, nil)))
		check.NoError(t, err)
		r.Close()
		return strings.Contains(log.String(), "topics create")
	}
	r := open(t, b)
	for i := range 10 {
		publish(t, r, person, strings.Repeat(fmt.Sprint(i), 4<<20))
	}
	if warns() {
		t.Error("files that are kept are taken for waste")
	}
	check.NoError(t, r.Prune(t.Context(), person, 1))
	if !warns() {
		t.Error("nine pruned files are read in silence")
	}
}
