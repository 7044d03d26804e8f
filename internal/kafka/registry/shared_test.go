package registry_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const chunkSize = 512 << 10

// withEncoder returns a file of four chunks. Like a grammar's, the first and the last are its own, and the rest its encoder's.
func withEncoder(encoder byte, own string) string {
	file := make([]byte, 3*chunkSize)
	_, _ = rand.NewChaCha8([32]byte{encoder}).Read(file)
	copy(file, fmt.Sprintf("TREELINE%12s\x07encoder", own))
	return string(file) + own
}

func wantFile(t *testing.T, r *registry.Registry, version, want string) {
	t.Helper()
	if file, err := r.Fetch(t.Context(), version); err != nil || string(file) != want {
		t.Errorf("got %d bytes of %s, %v", len(file), version, err)
	}
}

// wantChunks counts those that have no tombstone.
func wantChunks(t *testing.T, b *brokertest.Broker, want int) {
	t.Helper()
	chunks := map[string]bool{}
	for _, record := range b.ReadAll(b.Topics.Grammars) {
		if key := string(record.Key); record.Value == nil {
			delete(chunks, key)
		} else if strings.HasPrefix(key, "chunk/") {
			chunks[key] = true
		}
	}
	if len(chunks) != want {
		t.Errorf("the topic has %d chunks, want %d", len(chunks), want)
	}
}

func TestAnEncoderIsStoredOnceAndOutlivesTheVersionThatBroughtIt(t *testing.T) {
	b := brokertest.Start(t)
	first := publish(t, open(t, b), learner, withEncoder(1, "first"))
	r := open(t, b)
	second := publish(t, r, learner, withEncoder(1, "second"))
	wantChunks(t, b, 6)
	publish(t, r, learner, withEncoder(1, "second"))
	wantChunks(t, b, 6)
	wantFile(t, r, first, withEncoder(1, "first"))

	check.NoError(t, r.Prune(t.Context(), person, 1))
	b.Fake.Compact()
	wantChunks(t, b, 4)
	fresh := open(t, b)
	wantFile(t, fresh, second, withEncoder(1, "second"))
	publish(t, fresh, learner, withEncoder(1, "third"))
	wantChunks(t, b, 6)

	other := publish(t, fresh, learner, withEncoder(2, "other"))
	check.NoError(t, fresh.Prune(t.Context(), person, 1))
	wantChunks(t, b, 4)
	wantFile(t, open(t, b), other, withEncoder(2, "other"))
}

func TestATrainedEncoderIsTakenForOne(t *testing.T) {
	g, err := parserkit.Train(t.Context(), toybank.Everyday.Trees(1, 12), parserkit.TrainOptions{
		Cycles: 1, Grammars: 1, Pretrained: parserkit.Pretrained{Dir: "../../../parserkit/internal/transformer/testdata/bert"},
	})
	check.NoError(t, err)
	b := brokertest.Start(t)
	publish(t, open(t, b), person, string(g.Bytes()))
	if first := decode(t, b.Read(b.Topics.Grammars, 1)[0]); first.GetManifest() == nil {
		t.Error("the file has no manifest")
	}
}

func TestFilesWithoutAnEncoderAreStoredAsTheFirstReleaseExpects(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	publish(t, r, person, noise())
	publish(t, r, person, noise()+"more")
	wantChunks(t, b, 6)
	for _, raw := range b.ReadAll(b.Topics.Grammars) {
		if record := decode(t, raw); record.GetChunk() == nil && record.GetPublication() == nil {
			t.Errorf("%s is of a newer kind", raw.Key)
		}
	}
}

func decode(t *testing.T, raw consumer.Record) *schemas.RegistryRecord {
	t.Helper()
	record := &schemas.RegistryRecord{}
	check.NoError(t, schemas.Unmarshal(raw.Value, raw.Header(schemas.ContentTypeHeader), record))
	return record
}

func TestOnlyWhatChangedIsFetched(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	publish(t, r, person, withEncoder(1, "base"))
	borrowed := int64(len(b.ReadAll(b.Topics.Grammars)))
	version := publish(t, r, learner, withEncoder(1, "adapted"))

	var mu sync.Mutex
	var offsets []int64
	b.Fake.ControlKey(int16(kmsg.Fetch), func(request kmsg.Request) (kmsg.Response, error, bool) {
		mu.Lock()
		defer mu.Unlock()
		if fetch, ok := request.(*kmsg.FetchRequest); ok {
			offsets = append(offsets, fetch.Topics[0].Partitions[0].FetchOffset)
		}
		return nil, nil, false
	})
	for _, similar := range []string{withEncoder(1, "base"), "", withEncoder(2, "other"), withEncoder(1, "base")[:2*chunkSize+1]} {
		if file, err := r.FetchLike(t.Context(), version, []byte(similar)); err != nil || string(file) != withEncoder(1, "adapted") {
			t.Errorf("got %d bytes, %v", len(file), err)
		}
		mu.Lock()
		if spared := slices.Min(offsets) >= borrowed; spared != (similar == withEncoder(1, "base")) {
			t.Errorf("with a file of %d bytes, it read from %v; the encoder ends at %d", len(similar), offsets, borrowed)
		}
		offsets = nil
		mu.Unlock()
	}
}

func TestPublisherThatLosesARaceWithPruningStartsAgain(t *testing.T) {
	b := brokertest.Start(t)
	pruner := open(t, b)
	publish(t, pruner, learner, withEncoder(1, "lender"))
	publish(t, pruner, learner, "newer")
	publisher := open(t, b)

	// The first write from now on is the manifest. It waits until the encoder is deleted.
	planned, pruned := make(chan struct{}), make(chan struct{})
	var once sync.Once
	b.Fake.ControlKey(int16(kmsg.Produce), func(kmsg.Request) (kmsg.Response, error, bool) {
		first := false
		if once.Do(func() { first = true }); first {
			close(planned)
			b.Fake.SleepControl(func() { <-pruned })
		}
		return nil, nil, false
	})
	go func() {
		defer close(pruned)
		<-planned
		if err := pruner.Prune(t.Context(), person, 1); err != nil {
			t.Error(err)
		}
	}()
	version := publish(t, publisher, learner, withEncoder(1, "borrower"))
	check.NoError(t, publisher.Prune(t.Context(), person, 1))
	b.Fake.Compact()
	wantChunks(t, b, 4)
	wantFile(t, open(t, b), version, withEncoder(1, "borrower"))
}

// A chunk is not safe to borrow just because it is still there: its tombstone may be on its way.
func TestPrunedChunksAreNotBorrowed(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	publish(t, r, learner, withEncoder(1, "lender"))
	lender := r.State().Versions[0]
	for _, value := range []string{
		fmt.Sprintf(`{"id": "1", "pruning": {"version": %q, "upload": %q}}`, lender.ID, lender.GetUpload()),
		fmt.Sprintf(`{"id": "2", "manifest": {"upload": "late", "runs": [{"upload": %q, "chunks": 4}]}}`, lender.GetUpload()),
	} {
		b.Write(producer.Record{Topic: b.Topics.Grammars, Key: []byte(value), Value: []byte(value)})
	}
	version := publish(t, open(t, b), learner, withEncoder(1, "borrower"))
	for i := range 4 {
		b.Write(producer.Record{Topic: b.Topics.Grammars, Key: fmt.Appendf(nil, "chunk/%s/%d", lender.GetUpload(), i)})
	}
	wantFile(t, open(t, b), version, withEncoder(1, "borrower"))
}

func TestPublicationThatWasCutShort(t *testing.T) {
	b := brokertest.Start(t)
	r := open(t, b)
	publish(t, r, learner, withEncoder(1, "lender"))
	publish(t, r, learner, "newer")
	version := publish(t, r, learner, withEncoder(1, "borrower"))
	log := b.ReadAll(b.Topics.Grammars)
	publication, manifest := log[len(log)-1], len(log)-4

	t.Run("keeps what it borrowed", func(t *testing.T) {
		b := brokerWith(t, log[:len(log)-1])
		check.NoError(t, open(t, b).Prune(t.Context(), person, 1))
		b.Fake.Compact()
		b.Write(producer.Record{Topic: b.Topics.Grammars, Key: publication.Key, Value: publication.Value})
		wantFile(t, open(t, b), version, withEncoder(1, "borrower"))
	})
	t.Run("is resumed", func(t *testing.T) {
		b := brokerWith(t, log[:3])
		r := open(t, b)
		wantFile(t, r, publish(t, r, learner, withEncoder(1, "lender")), withEncoder(1, "lender"))
		wantChunks(t, b, 4)
	})
	aged := decode(t, log[manifest])
	aged.Time = timestamppb.New(time.Now().Add(-25 * time.Hour))
	var err error
	log[manifest].Value, err = schemas.Marshal(schemas.JSON, aged)
	check.NoError(t, err)
	t.Run("is given up after a day", func(t *testing.T) {
		b := brokerWith(t, log[:len(log)-1])
		check.NoError(t, open(t, b).Prune(t.Context(), person, 1))
		wantChunks(t, b, 1)
	})
	t.Run("is not one whose manifest was repeated late, and compacted", func(t *testing.T) {
		b := brokerWith(t, slices.Concat(log[:manifest], log[manifest+1:], log[manifest:manifest+1]))
		check.NoError(t, open(t, b).Prune(t.Context(), person, 1))
		wantFile(t, open(t, b), version, withEncoder(1, "borrower"))
	})
}

func TestPublishingAgainMendsADamagedSharedChunk(t *testing.T) {
	b := brokertest.Start(t)
	version := publish(t, open(t, b), person, withEncoder(1, "base"))
	log := b.ReadAll(b.Topics.Grammars)
	log[2].Value[chunkSize/2] ^= 1
	r := open(t, brokerWith(t, log))
	_, err := r.Fetch(t.Context(), version)
	check.ErrorContains(t, err, "chunk 1, at offset 2, is damaged")
	wantFile(t, r, publish(t, r, person, withEncoder(1, "base")), withEncoder(1, "base"))
}

func TestWritersThatRaceLeaveEveryKeptFileWhole(t *testing.T) {
	b := brokertest.Start(t)
	var race sync.WaitGroup
	for writer := range 3 {
		r := open(t, b)
		race.Go(func() {
			for round := range 4 {
				file := withEncoder(byte(round%2), fmt.Sprint(writer, round))
				if _, err := r.Publish(t.Context(), learner, []byte(file), registry.Origin{}); err != nil && !strings.Contains(err.Error(), "pruned") {
					t.Error(err)
				}
				if err := r.Prune(t.Context(), learner, 2); err != nil {
					t.Error(err)
				}
			}
		})
	}
	race.Wait()
	b.Fake.Compact()
	r, kept := open(t, b), 0
	for _, v := range r.State().Versions {
		if !v.Pruned {
			kept++
			_, err := r.Fetch(t.Context(), v.ID)
			check.NoError(t, err)
		}
	}
	if kept < 2 {
		t.Errorf("%d versions are kept", kept)
	}
}

// The fixture is a log with shared chunks, as it was first written. It must never be changed.
// Its active version borrows its only chunk from an upload that was given up.
func TestStoredLogWithSharedChunksStillOpens(t *testing.T) {
	chunk, err := os.ReadFile("testdata/v2/shared-chunk.binpb")
	check.NoError(t, err)
	lines, err := os.ReadFile("testdata/v2/log.jsonl")
	check.NoError(t, err)
	var log []consumer.Record
	for line := range bytes.Lines(lines) {
		log = append(log, consumer.Record{Key: line, Value: line})
	}
	b := brokerWith(t, slices.Insert(log, 1, consumer.Record{Key: []byte("chunk/FIRST/0"), Value: chunk}))
	check.NoError(t, open(t, b).Prune(t.Context(), person, 1))
	r := open(t, b)
	wantFile(t, r, r.State().Active(), "shared")
}
