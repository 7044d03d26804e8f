package consumer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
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
}

// Handler takes one record, and calls done, at any time and from any goroutine, when the record's work is safe.
// An offset is committed only after done was called for it and for all before it.
//
// Each partition calls the handler from a goroutine of its own, in order. To bound the work in flight, block.
// When ctx ends, the record is no longer this member's: drop it, and it will be delivered again.
type Handler func(ctx context.Context, record Record, done func())

// Group is a member of a consumer group, with at-least-once delivery.
type Group struct {
	cfg     GroupConfig
	source  *source
	current atomic.Pointer[generation]
}

// NewGroup returns a member that has not joined yet.
func NewGroup(cfg GroupConfig) *Group {
	cfg.SessionTimeout = cmp.Or(cfg.SessionTimeout, defaultSessionTimeout)
	cfg.DrainTimeout = cmp.Or(cfg.DrainTimeout, defaultDrainTimeout)
	return &Group{cfg: cfg, source: newSource(cfg.Config)}
}

// Run consumes until ctx ends. Then it lets the records in flight finish, commits, and leaves the group.
// It waits for a topic that does not exist yet. An error means bad settings, or that the last work was not
// committed and will be delivered again.
func (g *Group) Run(ctx context.Context, handle Handler) error {
	if err := g.cfg.validate(); err != nil {
		return err
	}
	if g.cfg.Group == "" {
		return errors.New("the consumer has no group")
	}
	defer g.source.dropConnections()
	for ctx.Err() == nil {
		// Without its topic, kafka-go would join and leave in a tight loop.
		if _, err := g.source.awaitPartitions(ctx); err != nil {
			break
		}
		if err := g.runMembership(ctx, handle); err != nil {
			return err
		}
	}
	return nil
}

// runMembership stays in the group until ctx ends or the topic is deleted.
func (g *Group) runMembership(ctx context.Context, handle Handler) error {
	membership, err := kafka.NewConsumerGroup(g.membershipConfig())
	if err != nil {
		return err
	}
	defer leave(membership)
	for {
		var joined *kafka.Generation
		if err := g.source.retry(ctx, "cannot join group "+g.cfg.Group, func() (err error) {
			joined, err = membership.Next(ctx)
			return err
		}); err != nil {
			return nil // ctx has ended, with nothing in flight.
		}
		gen := newGeneration(g.source, joined)
		g.current.Store(gen)
		err := gen.serve(ctx, handle, g.cfg.DrainTimeout)
		g.current.Store(nil)
		switch {
		case err != nil && ctx.Err() != nil:
			return fmt.Errorf("some records will be delivered again: %w", err)
		case ctx.Err() != nil:
			return nil
		case err != nil:
			g.source.Logger.Warn("some records will be delivered again", "cause", err)
		}
		if _, err := g.source.partitions(ctx); errors.Is(err, ErrNoTopic) {
			return nil
		}
	}
}

func (g *Group) membershipConfig() kafka.ConsumerGroupConfig {
	start := kafka.FirstOffset
	if g.cfg.FromLatest {
		start = kafka.LastOffset
	}
	return kafka.ConsumerGroupConfig{
		ID: g.cfg.Group, Brokers: g.cfg.Brokers, Dialer: g.source.Dialer, Topics: []string{g.cfg.Topic},
		StartOffset:    start,
		SessionTimeout: g.cfg.SessionTimeout,
		// A member hears of a rebalance from a heartbeat, and the whole group waits until it has.
		HeartbeatInterval:      min(g.cfg.SessionTimeout/10, time.Second),
		RebalanceTimeout:       g.cfg.DrainTimeout + requestTimeout,
		JoinGroupBackoff:       longestBackoff / 2,
		WatchPartitionChanges:  true,
		PartitionWatchInterval: min(g.cfg.SessionTimeout/4, watchInterval),
	}
}

// leave does not wait out a join that is under way: kafka-go cannot interrupt one.
func leave(membership *kafka.ConsumerGroup) {
	left := make(chan struct{})
	go func() {
		_ = membership.Close() // It has no error to give.
		close(left)
	}()
	select {
	case <-left:
	case <-time.After(3 * time.Second):
	}
}

// Lag returns, for each partition that the member holds, how many offsets wait or are in flight.
// Joined is false while the member is out of the group. A member may be in the group and hold no partition.
func (g *Group) Lag() (lag map[int]int64, joined bool) {
	gen := g.current.Load()
	if gen == nil {
		return nil, false
	}
	lag = map[int]int64{}
	for partition, t := range gen.trackers {
		_, lag[partition], _ = t.state()
	}
	return lag, true
}
