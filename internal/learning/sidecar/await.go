package sidecar

import (
	"context"
	"errors"
	"fmt"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/schemas"
)

// Await returns the decision of the round that answers every request so far.
func Await(ctx context.Context, c *cluster.Cluster, reg *registry.Registry) (registry.Decision, error) {
	requests := newFollower(c, schemas.Decoder{}, nil)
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
