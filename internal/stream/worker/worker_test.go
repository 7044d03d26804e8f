package worker_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/stream/worker"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

func TestEveryKindOfRecordIsAnswered(t *testing.T) {
	s := newStream(t)
	s.config.Options.MaxWords = 3
	binary, err := schemas.Marshal(schemas.Protobuf, &schemas.Input{Id: "binary", Tokens: []string{"Hens", "cluck"}})
	check.NoError(t, err)
	s.Write(
		s.record("Dogs bark. Cats very rarely do."),
		s.record(`{"id": "json", "text": "Owls hoot.", "metadata": {"page": 3}, "options": {"effort": "best"}}`),
		s.record(string(binary), "Content-Type", "application/x-protobuf"),
		producer.Record{Topic: s.Topics.Sentences},
		s.record(" \n"),
	)
	s.start()
	s.awaitCommit(5)
	for _, topic := range []string{s.Topics.Trees, s.Topics.Scores} {
		var got []string
		for _, r := range s.ReadAll(topic) {
			tree := s.decode(r)
			line := fmt.Sprintf("%s %d/%d %s %v", tree.GetId(), tree.GetSentenceIndex(), tree.GetSentenceCount(), tree.GetGrammar(),
				tree.GetMetadata().AsMap())
			for _, c := range tree.GetConstituents() {
				line += fmt.Sprintf(" %s:%d", c.GetLabel(), c.GetEnd())
			}
			if got = append(got, line); topic == s.Topics.Scores && strings.Contains(string(r.Value), `"tree"`) {
				t.Errorf("a score holds a tree: %s", r.Value)
			}
		}
		check.Strings(t, got, "treeline.sentences/0/0 0/2 one map[] S:3", "treeline.sentences/0/0 1/2 one map[] S:5",
			"json 0/1 one map[page:3] Sbest:3", "binary 0/1 one map[] S:2", "treeline.sentences/0/4 0/1 one map[]")
	}
	for name, want := range map[string]float64{
		"treeline_records_total": 4, "treeline_tombstones_total": 1, "treeline_sentences_total": 4, "treeline_tokens_total": 13,
		"treeline_fallbacks_total": 1, "treeline_sentence_confidence": 4, "treeline_record_duration_seconds": 4,
		"treeline_records_in_flight": 0, "treeline_consumer_lag": 0, "treeline_dead_letters_total": 0,
	} {
		if got := s.metric(name); got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}

func TestOutputKeepsItsKeyHeadersAndPartition(t *testing.T) {
	s := newStream(t)
	s.config.Output = schemas.Protobuf
	keyed, bare := s.record("Keyed.", "trace", "abc", "content-type", "text/plain"), s.record("Bare.")
	keyed.Key, bare.Partition = []byte("k"), 2
	s.Write(keyed, bare)
	s.start()
	inputs := map[string]int{}
	for _, r := range s.Read(s.Topics.Sentences, 2) {
		inputs[string(r.Value)] = r.Partition
	}
	for _, r := range s.Read(s.Topics.Trees, 2) {
		text := s.decode(r).GetText()
		got := fmt.Sprintf("%d %q %q %d %s", r.Partition, r.Key, r.Header("trace"), len(r.Headers), r.Header("content-type"))
		carried := map[string]string{"Keyed.": `"k" "abc" 2`, "Bare.": `"" "" 1`}[text]
		check.Strings(t, []string{got}, fmt.Sprint(inputs[text], " ", carried, " ", schemas.Protobuf.ContentType()))
	}
}

func TestOrderHoldsWhenBatchesFinishOutOfOrder(t *testing.T) {
	s := newStream(t)
	var texts []string
	for i := range 600 {
		verb := "Fast"
		if i%150 == 0 {
			verb = "Slow"
		}
		texts = append(texts, fmt.Sprint(verb, " ", i))
	}
	s.send(texts...)
	s.start()
	s.awaitCommit(600)
	check.Strings(t, s.texts(), texts...)
}

func (s *stream) refuseWrites(topic string) *kfake.FaultHandle {
	return s.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Topic: topic, Err: kerr.NotEnoughReplicas, Count: -1})
}

func TestNoCommitUntilEveryOutputIsAcknowledged(t *testing.T) {
	for _, role := range []string{"trees", "scores", "review", "dead-letters"} {
		t.Run(role, func(t *testing.T) {
			s := newStream(t)
			s.config.DrainTimeout = 200 * time.Millisecond
			value := "Dogs bark."
			if role == "dead-letters" {
				value = `{"text": 5}`
			}
			s.send(value)
			refusal := s.refuseWrites("treeline." + role)
			s.start()
			check.NoError(t, refusal.Wait(t.Context(), 2))
			if err := s.stop(); err == nil || s.committed() != 0 {
				t.Fatalf("stopped with %v and offset %d, want an error and 0", err, s.committed())
			}
			refusal.Remove()
			s.start()
			s.awaitCommit(1)
			if got := len(s.ReadAll("treeline." + role)); got == 0 {
				t.Error("the second worker did not write the record either")
			}
		})
	}
}

func TestABacklogWaitsInKafka(t *testing.T) {
	s := newStream(t)
	const records, size = 1000, 1 << 10
	values := make([]string, records)
	for i := range values {
		values[i] = strings.Repeat("a", size)
	}
	s.send(values...)
	refusal := s.refuseWrites(s.Topics.Trees)
	s.start()
	check.NoError(t, refusal.Wait(t.Context(), 6))
	if held := s.metric("treeline_records_in_flight"); held == 0 || held*size > 512<<10 {
		t.Errorf("%v records are in flight", held)
	}
	if lag := s.metric("treeline_consumer_lag"); lag != records {
		t.Errorf("the lag is %v, want %d", lag, records)
	}
	refusal.Remove()
	s.awaitCommit(records)
}

func TestReadyMeansInTheGroup(t *testing.T) {
	s := newStream(t)
	refusal := s.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.JoinGroup}, Err: kerr.GroupAuthorizationFailed, Count: -1})
	s.start()
	check.NoError(t, refusal.Wait(t.Context(), 1))
	check.ErrorContains(t, s.server.Ready(), "not in the consumer group")
	refusal.Remove()
	brokertest.Eventually(t, "the worker is ready", func() bool { return s.server.Ready() == nil })
}

func TestEveryWrongSettingIsNamed(t *testing.T) {
	check.NoError(t, worker.DefaultConfig().Validate())
	err := worker.Config{Output: schemas.Text}.Validate()
	for flag := range strings.FieldsSeq("group first-offset session-timeout drain-timeout max-record-bytes output-format workers") {
		check.ErrorContains(t, err, "--"+flag)
	}
}

func TestBatchesAreSmallerDuringASwap(t *testing.T) {
	s := newStream(t)
	var swapping atomic.Bool
	s.config.Swapping = swapping.Load
	s.start()
	const records = 200
	largest := func(round int) (size int) {
		rest := strings.Repeat(" word", 39)
		// The slow ones let a backlog build up.
		s.send(append(slices.Repeat([]string{"Slow" + rest}, 4), slices.Repeat([]string{"Count" + rest}, records-4)...)...)
		for _, r := range s.Read(s.Topics.Trees, round*records)[(round-1)*records:] {
			n, _ := strconv.Atoi(s.decode(r).GetConstituents()[0].GetLabel())
			size = max(size, n)
		}
		return size
	}
	usual := largest(1)
	swapping.Store(true)
	if inSwap := largest(2); usual <= 4 || usual > 15 || inSwap > 4 {
		t.Errorf("the largest batch has %d sentences, and %d in a swap; want up to 15, and up to 4", usual, inSwap)
	}
	swapping.Store(false)
	if after := largest(3); after <= 4 {
		t.Errorf("after the swap, the largest batch still has %d sentences", after)
	}
}

func TestASlowParserTakesOnOnlyWhatItCanDrain(t *testing.T) {
	s := newStream(t)
	s.config.DrainTimeout = 2 * time.Second
	// Two cores parse at most 40 of these a second, or 20 in a quarter of the timeout. The first guess is 25.
	const records = 80
	s.send(slices.Repeat([]string{"Slow" + strings.Repeat(" word", 39)}, records)...)
	s.start()
	most := 0.0
	brokertest.Eventually(t, "all is committed", func() bool {
		most = max(most, s.metric("treeline_records_in_flight"))
		return s.committed() == records
	})
	if most < 2 || most > 30 {
		t.Errorf("up to %v records were in flight", most)
	}
}
