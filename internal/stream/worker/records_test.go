package worker_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/schemamock"
	"github.com/treeline-nlp/treeline/schemas"
)

// answers returns the id and the text of each record that the trees topic holds now.
func (s *stream) answers() (answers []string) {
	for _, r := range s.ReadAll(s.Topics.Trees) {
		t := s.decode(r)
		answers = append(answers, strings.TrimPrefix(t.GetId(), s.Topics.Sentences)+" "+t.GetText())
	}
	return answers
}

func TestEachInputOfARecordIsAnswered(t *testing.T) {
	s := newStream(t)
	s.send(`[{"text": "One. Two."}, {"id": "b", "text": "Three.", "options": {"effort": "best"}}, {"text": "Four."}]`,
		`{"before": {"text": "Gone."}, "after": null, "op": "d"}`,
		`{"text": 5}`+"\n"+`{"text": "Six."}`+"\n"+`{"text": "Crash now."}`)
	s.Write(s.record(`"Seven."`, "__TypeId__", "java.lang.String"))
	s.start()
	s.awaitCommit(4)
	check.Strings(t, s.answers(), "/0/0#0 One.", "/0/0#0 Two.", "b Three.", "/0/0#2 Four.", "/0/2#1 Six.", "/0/3 Seven.")
	letters := s.letters()
	check.Strings(t, summaries(letters), "2 unreadable")
	check.Strings(t, []string{letters[0].GetCause()},
		`2 of the record's 3 inputs failed; the first: input 1 of 3: field "text" is a number: it must be a string`)
	if records, deletes := s.metric("treeline_records_total"), s.metric("treeline_tombstones_total"); records != 3 || deletes != 1 {
		t.Errorf("%v records and %v deletes are counted", records, deletes)
	}
}

func TestARecordIsCommittedOnlyWhenAllItsInputsAreAnswered(t *testing.T) {
	s := newStream(t)
	// They are far more than may be in flight, and the last are slow.
	const quick, slow = 5000, 20
	s.send(strings.Repeat(`{"text": "Go."}`, quick) + strings.Repeat(`{"text": "Slow."}`, slow))
	s.start()
	s.awaitCommit(1)
	if got := len(s.ReadAll(s.Topics.Scores)); got != quick+slow {
		t.Errorf("the commit came after %d scores", got)
	}
}

func TestHeadersOfTheBodyAndThoseNamedAreDropped(t *testing.T) {
	s := newStream(t)
	s.config.DropHeaders = []string{"CE_ID", "x-*"}
	var headers []string
	for _, name := range []string{"__TypeId__", "ce_id", "ce_idx", "contentType", "Content-Length", "x-a", "x", "traceparent"} {
		headers = append(headers, name, "1")
	}
	s.Write(s.record("Dogs bark.", headers...))
	s.start()
	for _, topic := range []string{s.Topics.Trees, s.Topics.Scores} {
		var names []string
		for _, h := range s.Read(topic, 1)[0].Headers {
			names = append(names, h.Key)
		}
		check.Strings(t, names, "ce_idx", "x", "traceparent", "content-type")
	}
}

func TestWithNoRegistryALetterNamesTheFraming(t *testing.T) {
	s := newStream(t)
	const frame = "\x00\x00\x00\x00\x01"
	s.Write(s.record(frame+"\x06Hi."), s.record("\x06Hi.", schemaregistry.IDHeader, frame))
	s.start()
	s.awaitCommit(2)
	letters := s.letters()
	check.Strings(t, summaries(letters), "0 unreadable", "1 unreadable")
	for _, letter := range letters {
		if cause := letter.GetCause(); !strings.Contains(cause, "--schema-registry") || strings.Contains(cause, "utf-16") {
			t.Error(cause)
		}
	}
}

func TestARegistryThatIsDownHoldsTheStreamBack(t *testing.T) {
	s, registry := newStream(t), schemamock.New(t)
	registry.Start()
	registry.Failure.Store(http.StatusBadGateway)
	s.config.SchemaRegistry.URL = registry.URL
	frame := registry.Add("s", "", `"string"`)
	s.send("One.", frame+"\x08Two.", "\x00\x00\x00\x00\x09?", "Four.")
	s.start()
	s.awaitCommit(1)
	brokertest.Eventually(t, "requests have failed", func() bool { return s.metric("treeline_schema_registry_failures_total") >= 3 })
	check.Strings(t, s.texts(), "One.")
	check.Strings(t, summaries(s.letters()))

	registry.Failure.Store(0)
	s.awaitCommit(4)
	check.Strings(t, s.texts(), "One.", "Two.", "Four.")
	check.Strings(t, summaries(s.letters()), "2 unknown-schema")
}

func TestFramedOutputStillServesTailReviewAndCorrect(t *testing.T) {
	for _, format := range []schemas.Format{schemas.JSON, schemas.Protobuf, schemaregistry.Avro} {
		t.Run(string(format), func(t *testing.T) {
			s, registry := newStream(t), schemamock.New(t)
			registry.Start()
			s.config.SchemaRegistry.URL, s.config.FramedOutput, s.config.Output = registry.URL, true, format
			s.config.Review.PerHour = 1 // So only the trees topic has the second.
			s.send("The old dogs bark at night.", `{"id": "b", "text": "Cats purr", "metadata": {"page": "3"}}`)
			s.start()
			for id, topic := range []string{s.Topics.Trees, s.Topics.Scores} {
				if r := s.Read(topic, 1)[0]; string(r.Value[:5]) != fmt.Sprintf("\x00\x00\x00\x00%c", id+1) || s.decode(r).GetConfidence() != 0.75 {
					t.Errorf("%s has %q", topic, r.Value)
				}
			}
			var copied schemas.Tree
			r := s.Read(s.Topics.Review, 1)[0]
			check.NoError(t, schemas.Unmarshal(r.Value, r.Header(schemas.ContentTypeHeader), &copied))
			check.Strings(t, []string{copied.GetText()}, "The old dogs bark at night.")
			s.awaitCommit(2)
			correction := &schemas.Correction{Id: "b", Tree: "(ROOT (S (NNS Cats) (VBP purr)))"}
			corrections.FindMetadata(t.Context(), s.Cluster, slog.Default(), []*schemas.Correction{correction})
			check.Strings(t, []string{correction.GetMetadata().GetFields()["page"].GetStringValue()}, "3")
		})
	}
}
