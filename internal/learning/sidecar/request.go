package sidecar

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const requestPatience = 30 * time.Second

// Request asks for a round now, and returns once the broker has the request. It waits there if no sidecar is running.
func Request(ctx context.Context, c *cluster.Cluster, by string) error {
	value, err := schemas.Marshal(schemas.JSON, &schemas.Control{
		Kind: &schemas.Control_Retrain{Retrain: &schemas.Retrain{By: by, Time: timestamppb.Now()}},
	})
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, requestPatience)
	defer cancel()
	p := c.NewProducer()
	defer p.Close()
	// Only the latest request matters, so all share a key.
	return p.Write(ctx, producer.Record{
		Topic: c.Topics.Control, Key: []byte("retrain"), Value: value,
		Headers: []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(schemas.JSON.ContentType())}},
	})
}

// Await returns the decision of the round that answers every request so far.
func Await(ctx context.Context, c *cluster.Cluster, reg *registry.Registry) (registry.Decision, error) {
	requests := newInbox(c, schemas.Decoder{}, nil)
	if err := consumer.Replay(ctx, c.Consumer(c.Topics.Control), requests.addControl); err != nil {
		return registry.Decision{}, fmt.Errorf("cannot read %s: %w", c.Topics.Control, err)
	}
	if len(requests.requests) == 0 {
		return registry.Decision{}, errors.New("no round has been requested")
	}
	for {
		state, changed := reg.Watch()
		if !requests.backlog(state).requested {
			return state.LastDecision(), nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return registry.Decision{}, ctx.Err()
		}
	}
}
