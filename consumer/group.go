package consumer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/producer"
)

// The defaults of GroupConfig.
const (
	defaultSessionTimeout = 30 * time.Second
	defaultDrainTimeout   = 20 * time.Second
)

// GroupConfig describes a member of a consumer group.
type GroupConfig struct {
	Config
	// Group is the group's id.
	Group string
	// SessionTimeout is how long the group waits for a silent member. Zero means 30 seconds.
	SessionTimeout time.Duration
	// DrainTimeout is how long records in flight get to finish, on a rebalance or at the end. Zero means 20 seconds.
	DrainTimeout time.Duration
	// InstanceID makes the member static. It does not leave the group when it stops, and one that starts with the same id
	// within SessionTimeout takes over its partitions, with no rebalance. If both run, the older fails.
	InstanceID string
	// Producer, if set, has a transactional id, and the handler writes through it with the context that it is given.
	// The group then runs its transactions: a record's output and its offset are committed together, or neither is.
	Producer *producer.Producer
}

// Handler takes one record, and calls done, at any time and from any goroutine, when the record's work is safe.
// An offset is committed only after done was called for it and for all before it.
//
// Each partition calls the handler from a goroutine of its own, in order. To bound the work in flight, block.
// When ctx ends, the record is no longer this member's: drop it, and it will be delivered again.
type Handler func(ctx context.Context, record Record, done func())

// Group is a member of a consumer group, with at-least-once delivery, or exactly-once output through transactions.
// It rebalances eagerly: every member drains and commits, and then the partitions are dealt out anew.
type Group struct {
	cfg     GroupConfig
	source  *source
	current atomic.Pointer[generation]
}

// NewGroup returns a member that has not joined yet.
func NewGroup(cfg GroupConfig) *Group {
	cfg.SessionTimeout = cmp.Or(cfg.SessionTimeout, defaultSessionTimeout)
	cfg.DrainTimeout = cmp.Or(cfg.DrainTimeout, defaultDrainTimeout)
	s := newSource(cfg.Config)
	cfg.Config = s.Config
	return &Group{cfg: cfg, source: s}
}

// Run consumes until ctx ends. Then it lets the records in flight finish, commits, and leaves the group.
// It waits for a topic that does not exist yet. An error means bad settings, that another member has taken
// its instance id, or that the last work was not committed and will be delivered again.
func (g *Group) Run(ctx context.Context, handle Handler) error {
	if err := g.cfg.validate(); err != nil {
		return err
	}
	if g.cfg.Group == "" {
		return errors.New("the consumer has no group")
	}
	defer g.source.dropConnections()
	m := newMember(g.cfg)
	defer m.coordinator.Disconnect()
	defer m.leave()
	for hasTopic := false; ctx.Err() == nil; {
		if !hasTopic {
			m.leave()
			g.source.dropConnections()
			if _, err := g.source.awaitPartitions(ctx); err != nil {
				break
			}
		}
		assigned, err := g.join(ctx, m)
		if ctx.Err() != nil {
			break // Nothing is in flight.
		} else if err != nil {
			return err
		}
		g.source.Logger.Info("joined the group", "group", g.cfg.Group, "partitions", assigned.partitions)
		gen := newGeneration(m, g.source, assigned)
		g.current.Store(gen)
		err = gen.serve(ctx, handle)
		g.current.Store(nil)
		switch {
		case errors.Is(err, errCannotBegin):
			return err
		case err != nil && ctx.Err() != nil:
			return fmt.Errorf("some records will be delivered again: %w", err)
		case err != nil:
			g.source.Logger.Warn("some records will be delivered again", "cause", err)
		}
		if hasTopic = !gen.topicDeleted; gen.topicChanged {
			m.rebalancesWanted++
		}
	}
	return nil
}

// join tries until it has an assignment, ctx ends, or the member is fenced.
func (g *Group) join(ctx context.Context, m *member) (assigned assignment, err error) {
	var fenced error
	err = g.source.retry(ctx, "cannot join group "+g.cfg.Group, func() (err error) {
		if assigned, err = m.join(ctx); errors.Is(err, kafka.FencedInstanceID) {
			fenced, err = fmt.Errorf("another member of group %s has taken the instance id %q", g.cfg.Group, g.cfg.InstanceID), nil
		}
		return err
	})
	return assigned, cmp.Or(fenced, err)
}

// Lag returns, for each partition that the member holds, how many offsets wait or are in flight.
// Joined is false while the member is out of the group, or cannot start its work there. It may be true with no partition.
func (g *Group) Lag() (lag map[int]int64, joined bool) {
	gen := g.current.Load()
	if gen == nil || !gen.reading.Load() {
		return nil, false
	}
	lag = map[int]int64{}
	for partition, t := range gen.trackers {
		_, lag[partition], _ = t.state()
	}
	return lag, true
}
