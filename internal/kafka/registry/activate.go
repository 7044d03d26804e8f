package registry

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/schemas"
)

// ErrStale means that someone else's activation came first, and that this one was ignored.
var ErrStale = errors.New("another activation came first")

// Offsets is a point in a topic: the next offset in each partition.
type Offsets map[int32]int64

// Pass moves the point past a record.
func (o Offsets) Pass(record consumer.Record) { o[int32(record.Partition)] = record.Offset + 1 }

// Activate makes a version the active one, for a person, unless the active one has changed since the state was read.
// If the version has been active before, no sidecar replaces it until new corrections arrive.
func (r *Registry) Activate(ctx context.Context, by string, seen State, version string) error {
	activation := &schemas.Activation{Version: version}
	if version == Bundled || slices.ContainsFunc(seen.Activations, func(a Activation) bool { return a.GetVersion() == version }) {
		return r.activateAndHold(ctx, by, seen, activation)
	}
	return r.activate(ctx, Author{Name: by}, seen, activation)
}

// Rollback returns to the version before the active one, and says which that is. Another rollback goes further back.
// No sidecar replaces the version until new corrections arrive.
func (r *Registry) Rollback(ctx context.Context, by string, seen State) (string, error) {
	lineage := seen.Lineage()
	if len(lineage) < 2 {
		return "", errors.New("there is nothing to roll back: the bundled grammar is active, and none came before it")
	}
	return lineage[1], r.activateAndHold(ctx, by, seen, &schemas.Activation{Version: lineage[1], Rollback: true})
}

// Promote is Activate for a sidecar, with the decision that led to it.
func (r *Registry) Promote(ctx context.Context, by string, seen State, version string, decision *schemas.Decision) error {
	return r.activate(ctx, Author{Name: by, Sidecar: true}, seen, &schemas.Activation{Version: version, Decision: decision})
}

// Decide records a sidecar's round that changes nothing.
func (r *Registry) Decide(ctx context.Context, by string, decision *schemas.Decision) error {
	record := &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Decision{Decision: decision}}
	_, err := r.append(ctx, Author{Name: by, Sidecar: true}, record)
	return err
}

// activateAndHold notes where the corrections end. Times would not do, because clocks differ.
func (r *Registry) activateAndHold(ctx context.Context, by string, seen State, activation *schemas.Activation) error {
	reading, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	end := Offsets{}
	err := consumer.Replay(reading, r.cluster.Consumer(r.cluster.Topics.Corrections), func(record consumer.Record) error {
		end.Pass(record)
		return nil
	})
	if err != nil && !errors.Is(err, consumer.ErrNoTopic) {
		return fmt.Errorf("cannot read %s: %w", r.cluster.Topics.Corrections, err)
	}
	activation.Hold = &schemas.Hold{Corrections: end}
	return r.activate(ctx, Author{Name: by}, seen, activation)
}

func (r *Registry) activate(ctx context.Context, by Author, seen State, activation *schemas.Activation) error {
	if err := r.State().available(activation.GetVersion()); err != nil {
		return err
	}
	activation.Replaces, activation.Serial = seen.Latest().ID, seen.Latest().GetSerial()+1
	record := &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Activation{Activation: activation}}
	state, err := r.append(ctx, by, record)
	if err != nil || slices.ContainsFunc(state.Activations, func(a Activation) bool { return a.ID == record.GetId() }) {
		return err
	}
	if err := state.available(activation.GetVersion()); err != nil {
		return err
	}
	return fmt.Errorf("%w: %s made %s active", ErrStale, state.Latest().By.Name, Name(state.Active()))
}
