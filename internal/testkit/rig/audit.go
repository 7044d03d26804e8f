package rig

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
)

// Delivery counts what went wrong between the sentences topic and the topics that answer it.
type Delivery struct {
	// Inputs counts records of the sentences topic, and Due the trees, scores and dead letters that they call for.
	Inputs, Due int
	// Lost and Repeated count those that never came, and the deliveries after the first.
	Lost, Repeated int
	// Disordered counts first deliveries that came after that of a later sentence of the same partition.
	Disordered int
	// Stray counts output that answers no input, or is in the wrong partition.
	Stray int
	// Mixed counts documents whose first deliveries came from more than one grammar.
	Mixed int
}

// OK reports whether delivery was at least once and in order.
func (t Delivery) OK() bool { return t.Inputs > 0 && t.Lost+t.Disordered+t.Stray == 0 }

// answer names a tree or a score.
type answer struct {
	ID    string `json:"id"`
	Index int    `json:"sentence_index"`
}

// place is where an answer belongs: its partition, and its rank among all that are due.
type place struct{ partition, rank int }

// Reading calls handle for each record that a topic holds, in order within a partition.
type Reading func(ctx context.Context, topic string, handle func(consumer.Record) error) error

// Audit reads the topics and counts what went wrong. The input must have no keys or ids.
// Sentences says how many an input has, or 0 if it must become a dead letter.
func Audit(ctx context.Context, c *cluster.Cluster, sentences func(input []byte) int) (Delivery, error) {
	return AuditAs(ctx, c, sentences, func(ctx context.Context, topic string, handle func(consumer.Record) error) error {
		return consumer.Replay(ctx, c.Consumer(topic), handle)
	})
}

// AuditAs is Audit with another client's reading of the output.
func AuditAs(ctx context.Context, c *cluster.Cluster, sentences func(input []byte) int, read Reading) (Delivery, error) {
	var delivery Delivery
	answers, letters := map[answer]place{}, map[string]bool{}
	if err := consumer.Replay(ctx, c.Consumer(c.Topics.Sentences), func(r consumer.Record) error {
		delivery.Inputs++
		count := sentences(r.Value)
		if count == 0 {
			letters[deadletter.Origin(r)] = true
		}
		for i := range count {
			answers[answer{deadletter.Origin(r), i}] = place{r.Partition, len(answers)}
		}
		return nil
	}); err != nil {
		return delivery, err
	}
	delivery.Due = 2*len(answers) + len(letters)
	for _, topic := range []string{c.Topics.Trees, c.Topics.Scores} {
		if err := delivery.addAnswers(ctx, read, topic, answers); err != nil {
			return delivery, err
		}
	}
	err := delivery.addLetters(ctx, read, c.Topics.DeadLetters, letters)
	return delivery, err
}

func (t *Delivery) addAnswers(ctx context.Context, read Reading, topic string, due map[answer]place) error {
	missing, latest, grammars := maps.Clone(due), map[int]int{}, map[string]string{}
	err := read(ctx, topic, func(r consumer.Record) error {
		var got struct {
			answer
			Grammar string `json:"grammar"`
		}
		if err := json.Unmarshal(r.Value, &got); err != nil {
			return fmt.Errorf("%s: %w", deadletter.Origin(r), err)
		}
		at, known := due[got.answer]
		_, first := missing[got.answer]
		switch {
		case !known || at.partition != r.Partition:
			t.Stray++
			return nil
		case !first:
			t.Repeated++
			return nil
		case at.rank < latest[r.Partition]:
			t.Disordered++
		}
		if other, begun := grammars[got.ID]; begun && other != got.Grammar {
			t.Mixed++
		}
		grammars[got.ID], latest[r.Partition] = got.Grammar, max(latest[r.Partition], at.rank)
		delete(missing, got.answer)
		return nil
	})
	t.Lost += len(missing)
	return err
}

func (t *Delivery) addLetters(ctx context.Context, read Reading, topic string, due map[string]bool) error {
	missing := maps.Clone(due)
	err := read(ctx, topic, func(r consumer.Record) error {
		switch name := string(r.Key); {
		case !due[name]:
			t.Stray++
		case !missing[name]:
			t.Repeated++
		default:
			delete(missing, name)
		}
		return nil
	})
	t.Lost += len(missing)
	return err
}
