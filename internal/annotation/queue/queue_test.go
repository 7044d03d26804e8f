package queue

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

var sameGrammar = Scorer{Grammar: "old"}

func treeOf(word string) string { return fmt.Sprintf("(ROOT (S (NP (N %s)) (VP (V runs))))", word) }

// record returns the sentence "word runs".
func record(t *testing.T, b *brokertest.Broker, id, word string, confidence float64, reason selector.Reason) producer.Record {
	t.Helper()
	r, err := selector.Record(b.Topics.Review, schemas.Protobuf, &schemas.Tree{
		Id: id, Confidence: confidence, Grammar: "old", Tree: treeOf(word), Tokens: []*schemas.Token{{Text: word}, {Text: "runs"}},
	}, reason)
	check.NoError(t, err)
	return r
}

// doubtful returns a broker with a sentence for each id, of which the first is the least confident.
func doubtful(t *testing.T, ids ...string) *brokertest.Broker {
	t.Helper()
	b := brokertest.Start(t)
	var records []producer.Record
	for i, id := range ids {
		records = append(records, record(t, b, id, id, float64(i)/100, selector.Doubtful))
	}
	b.Write(records...)
	return b
}

func start(t *testing.T, b *brokertest.Broker, overlap float64) *Queue {
	t.Helper()
	q := New(Config{Overlap: overlap, Lease: time.Hour}, b.Cluster)
	ended := make(chan error)
	go func() { ended <- q.Run(t.Context()) }()
	t.Cleanup(func() { check.NoError(t, <-ended) })
	check.NoError(t, q.Sync(t.Context()))
	return q
}

func expect(t *testing.T, q *Queue, annotator, want string) {
	t.Helper()
	s, err := q.Next(t.Context(), annotator, sameGrammar)
	check.NoError(t, err)
	if s == nil && want != "" || s != nil && s.ID != want {
		t.Fatalf("%s got %+v, want %q", annotator, s, want)
	}
}

func save(t *testing.T, q *Queue, annotator, id, bracketed string) {
	t.Helper()
	c := &schemas.Correction{Id: id, Tree: bracketed}
	key, err := corrections.Complete(c, annotator)
	check.NoError(t, errors.Join(err, q.Save(t.Context(), key, c)))
}

func named(id string) corrections.Key {
	return corrections.Key{SentenceID: corrections.SentenceID{ID: id}}
}

func TestStateIsRebuiltFromTheTopics(t *testing.T) {
	t.Parallel()
	b := doubtful(t, "a", "b", "c", "d")
	b.Write(
		producer.Record{Topic: b.Topics.Review, Value: []byte("not a tree")},
		record(t, b, "a", "a", 0, selector.Doubtful), record(t, b, "copy of a", "a", 0, selector.Doubtful),
	)
	q := start(t, b, 0)
	expect(t, q, "one", "a")
	expect(t, q, "one", "a")
	save(t, q, "one", "a", treeOf("a"))
	expect(t, q, "one", "b")
	check.NoError(t, q.Skip(t.Context(), "one", named("b")))
	expect(t, q, "one", "c")

	q = start(t, b, 0)
	if waiting, corrected := q.Counts("one"); waiting != 2 || corrected != 1 {
		t.Errorf("%d waiting and %d corrected, want 2 and 1", waiting, corrected)
	}
	expect(t, q, "one", "c")
	expect(t, q, "two", "b")
	expect(t, q, "three", "d")
	expect(t, q, "four", "")
}

// These records are on users' topics, and must be understood for ever.
func TestStoredRecords(t *testing.T) {
	t.Parallel()
	b := doubtful(t, "a", "b")
	b.Write(
		producer.Record{
			Topic: b.Topics.Review, Key: []byte(`["c",0]`), Headers: []kafka.Header{{Key: "treeline-review-reason", Value: []byte("random")}},
			Value: []byte(`{"id":"c","sentence_index":0,"tokens":[{"text":"c"}],"tree":"(ROOT (N c))","confidence":0.9,"grammar":"old"}`),
		},
		producer.Record{
			Topic: b.Topics.Control, Key: []byte(`["claim","a",0,"one"]`),
			Value: []byte(`{"claim":{"id":"a","sentence_index":0,"annotator":"one","expires":null,"skipped":true}}`),
		},
		producer.Record{
			Topic: b.Topics.Control, Key: []byte(`["claim","b",0,"two"]`),
			Value: []byte(`{"claim":{"id":"b","sentence_index":0,"annotator":"two","expires":"2999-01-01T00:00:00Z","skipped":false}}`),
		},
	)
	if s, err := start(t, b, 0).Next(t.Context(), "one", sameGrammar); s == nil || s.ID != "c" || !s.Random {
		t.Errorf("got %+v, %v; want the sampled sentence, since one is skipped and one is taken", s, err)
	}
}

func TestClaimKeyIsAsStored(t *testing.T) {
	r := claimKey{named("b"), "two"}.tombstone("control")
	if want := `["claim","b",0,"two"]`; string(r.Key) != want || r.Value != nil {
		t.Errorf("got %s with %q; want a tombstone for %s", r.Key, r.Value, want)
	}
}

func TestTwoTextsWithOneIDAreTwoSentences(t *testing.T) {
	t.Parallel()
	b := doubtful(t, "a")
	b.Write(record(t, b, "a", "other", 0.5, selector.Doubtful))
	q := start(t, b, 0)
	expect(t, q, "one", "a")
	check.NoError(t, q.Skip(t.Context(), "one", named("a")))
	expect(t, q, "one", "a")
	save(t, q, "one", "a", treeOf("other"))
	expect(t, q, "one", "")
	expect(t, q, "two", "a")
	save(t, q, "two", "a", treeOf("a"))
	if waiting, corrected := q.Counts("one"); waiting != 0 || corrected != 1 || q.state.corrections.Len() != 2 {
		t.Errorf("%d waiting and %d corrected", waiting, corrected)
	}
}

// claimsOn returns the keys that compaction would leave, and how many records there are.
func claimsOn(b *brokertest.Broker) (left []string, records int) {
	all, live := b.ReadAll(b.Topics.Control), map[string]bool{}
	for _, r := range all {
		if live[string(r.Key)] = true; r.Value == nil {
			delete(live, string(r.Key))
		}
	}
	return slices.Sorted(maps.Keys(live)), len(all)
}

// expiredClaims is more than memory holds.
const expiredClaims = mostClaimed + cleanBatch + 5

func writeExpiredClaims(t *testing.T, b *brokertest.Broker) {
	var expired []producer.Record
	for i := range expiredClaims {
		r, err := claimKey{named(fmt.Sprint(i)), "gone"}.record(b.Topics.Control, &schemas.Claim{})
		check.NoError(t, err)
		expired = append(expired, r)
	}
	b.Write(expired...)
}

func TestStaleClaimsAreDeleted(t *testing.T) {
	t.Parallel()
	b := doubtful(t, "a", "b", "c")
	writeExpiredClaims(t, b)
	q := start(t, b, 0)
	for _, id := range []string{"a", "b"} {
		expect(t, q, "one", id)
		check.NoError(t, q.Skip(t.Context(), "one", named(id)))
	}
	expect(t, q, "one", "c")
	expect(t, q, "two", "a")
	save(t, q, "two", "a", treeOf("a"))
	check.NoError(t, q.clean(t.Context()))
	check.NoError(t, q.Sync(t.Context()))
	left, _ := claimsOn(b)
	q.mu.Lock()
	if want := []string{`["claim","b",0,"one"]`, `["claim","c",0,"one"]`}; !slices.Equal(left, want) || len(q.state.claims) != len(want) {
		t.Errorf("the topic has %d claims and memory %d, want only the skip and the lease that still hold", len(left), len(q.state.claims))
	}
	q.mu.Unlock()
}

func TestARestartDeletesNoClaimTwice(t *testing.T) {
	t.Parallel()
	b := doubtful(t, "a")
	writeExpiredClaims(t, b)
	start(t, b, 0)
	b.Read(b.Topics.Control, 2*expiredClaims)
	check.NoError(t, start(t, b, 0).clean(t.Context()))
	if left, records := claimsOn(b); len(left) > 0 || records != 2*expiredClaims {
		t.Errorf("%d claims are left, in %d records", len(left), records)
	}
}

func TestWithdrawalPutsASentenceBack(t *testing.T) {
	t.Parallel()
	q := start(t, doubtful(t, "a"), 0)
	save(t, q, "one", "known by its words", treeOf("a"))
	expect(t, q, "two", "")
	check.NoError(t, q.Withdraw(t.Context(), q.Find("one", named("known by its words"))))
	expect(t, q, "two", "a")
}

func TestServersNeverHandOutOneSentenceTwice(t *testing.T) {
	t.Parallel()
	ids := strings.Fields("a b c d e f g h i")
	b := doubtful(t, ids...)
	servers, got := []*Queue{start(t, b, 0), start(t, b, 0), start(t, b, 0)}, make([]string, len(ids))
	var annotators sync.WaitGroup
	for i := range ids {
		annotators.Go(func() {
			if s, err := servers[i%len(servers)].Next(t.Context(), fmt.Sprint("annotator ", i), sameGrammar); s != nil {
				got[i] = s.ID
			} else {
				t.Errorf("annotator %d got nothing: %v", i, err)
			}
		})
	}
	annotators.Wait()
	if slices.Sort(got); !slices.Equal(got, ids) {
		t.Errorf("handed out %q", got)
	}
}

func TestOverlapMeasuresAgreement(t *testing.T) {
	t.Parallel()
	q := start(t, doubtful(t, "a"), 1)
	expect(t, q, "one", "a")
	save(t, q, "one", "a", treeOf("a"))
	expect(t, q, "one", "")
	expect(t, q, "two", "a")
	expect(t, q, "three", "")
	save(t, q, "two", "a", "(S (NP (N a)) (V runs))")
	if _, agreement := q.Quality(); agreement != (Score{1, 80}) {
		t.Errorf("the agreement is %+v, want 80 on one sentence", agreement)
	}
}

func TestRandomSampleGetsItsTurn(t *testing.T) {
	t.Parallel()
	ids := strings.Fields("a b c d e f g h i j")
	b := doubtful(t, ids...)
	b.Write(record(t, b, "sampled", "sampled", 0.99, selector.Random))
	q := start(t, b, 0)
	for _, id := range ids[:randomEvery-1] {
		save(t, q, "one", id, treeOf(id))
	}
	expect(t, q, "one", "sampled")
	save(t, q, "one", "sampled", "(S (NP (N sampled)) (V runs))")
	if sample, _ := q.Quality(); sample != (Score{1, 80}) {
		t.Errorf("the estimate is %+v, want 80 on the one sampled sentence", sample)
	}
}

func TestNewGrammarReordersTheQueue(t *testing.T) {
	t.Parallel()
	s, err := start(t, doubtful(t, "learned", "hard"), 0).Next(t.Context(), "one", Scorer{
		Grammar: "new",
		Usefulness: func(_ context.Context, sentences [][]string) (scores []float64, _ error) {
			for _, words := range sentences {
				scores = append(scores, map[string]float64{"learned": 0.1, "hard": 0.5}[words[0]])
			}
			return scores, nil
		},
	})
	if err != nil || s.ID != "hard" {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestLeaseRunsOut(t *testing.T) {
	b, now, s := newState(0), time.Now(), &Sentence{Key: named("a")}
	b.add(s)
	b.setClaim(claimKey{s.Key, "one"}, claim{expires: now.Add(time.Minute)}, true)
	if b.best("two", now) != nil || b.best("two", now.Add(time.Minute)) != s || b.held("one", now.Add(time.Minute)) != nil {
		t.Error("the sentence must be the first annotator's until the lease ends, and free from then on")
	}
}

func TestMemoryIsBounded(t *testing.T) {
	b := newState(0)
	b.setClaim(claimKey{named("0"), "one"}, claim{expires: time.Now().Add(time.Hour)}, true)
	for i := range 2 * keptDoubtful {
		id := fmt.Sprint(i)
		b.add(&Sentence{Key: named(id), words: corrections.WordsHash([]string{id}), usefulness: float64(i)})
	}
	kept := func(i int) bool { return b.sentences[named(fmt.Sprint(i))] != nil }
	if len(b.sentences) != keptDoubtful+1 || len(b.byWords) != len(b.sentences) || !kept(0) || kept(1) || !kept(keptDoubtful) {
		t.Errorf("kept %d, want the %d most useful and the one that was claimed", len(b.sentences), keptDoubtful)
	}
}
