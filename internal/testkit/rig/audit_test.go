package rig_test

import (
	"fmt"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/producer"
)

func TestAuditSeesEveryKindOfFault(t *testing.T) {
	b := brokertest.Start(t)
	for _, value := range []string{"xx", "x", "x", "", ""} {
		b.Write(producer.Record{Topic: b.Topics.Sentences, Value: []byte(value)})
	}
	answer := func(topic string, offset, index int, grammar string) producer.Record {
		const form = `{"id": "treeline.sentences/0/%d", "sentence_index": %d, "grammar": %q}`
		return producer.Record{Topic: topic, Value: fmt.Appendf(nil, form, offset, index, grammar)}
	}
	trees, scores := b.Topics.Trees, b.Topics.Scores
	b.Write(
		answer(trees, 0, 0, "a"), answer(trees, 0, 1, "b"), answer(trees, 2, 0, "a"), answer(trees, 1, 0, "a"),
		answer(scores, 0, 0, "a"), answer(scores, 1, 0, "a"), answer(scores, 0, 0, "a"), answer(scores, 9, 0, "a"),
		producer.Record{Topic: b.Topics.DeadLetters, Key: []byte("treeline.sentences/0/3")},
	)
	got, err := rig.Audit(t.Context(), b.Cluster, func(input []byte) int { return len(input) })
	want := rig.Delivery{Inputs: 5, Due: 10, Lost: 3, Repeated: 1, Disordered: 1, Stray: 1, Mixed: 1}
	if err != nil || got != want || got.OK() {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
}
