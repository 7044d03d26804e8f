package consumer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

const (
	commitInterval = 500 * time.Millisecond
	drainPoll      = 5 * time.Millisecond
	// lastCommitTries is how often the commit that closes a generation is tried.
	lastCommitTries = 5
)

// generation is the time between two rebalances, in which the member holds a fixed set of partitions.
// Every commit names its generation, so the broker refuses one for a partition that has moved on.
type generation struct {
	source    *source
	joined    *kafka.Generation
	trackers  map[int]*offsetTracker
	committed map[int]int64
}

func newGeneration(s *source, joined *kafka.Generation) *generation {
	g := &generation{source: s, joined: joined, trackers: map[int]*offsetTracker{}, committed: map[int]int64{}}
	for _, assigned := range joined.Assignments[s.Topic] {
		g.trackers[assigned.ID] = &offsetTracker{committable: assigned.Offset}
		g.committed[assigned.ID] = assigned.Offset
	}
	return g
}

// serve consumes until ctx ends or the group rebalances, and then drains and commits.
func (g *generation) serve(ctx context.Context, handle Handler, drainTimeout time.Duration) error {
	g.source.Logger.Info("joined the group", "group", g.joined.GroupID, "partitions", slices.Sorted(maps.Keys(g.trackers)))
	result := make(chan error, 1)
	// The member does not rejoin before this function returns, so its partitions stay its own through the drain.
	g.joined.Start(func(assigned context.Context) {
		result <- g.consume(ctx, assigned, handle, drainTimeout)
		<-assigned.Done() // To return any sooner would rejoin a group that the member is about to leave.
	})
	return <-result
}

func (g *generation) consume(ctx, assigned context.Context, handle Handler, drainTimeout time.Duration) error {
	fetching, stopFetching := context.WithCancel(ctx)
	defer stopFetching()
	working, stopWorking := context.WithCancel(context.WithoutCancel(ctx))
	defer stopWorking()

	var cursors sync.WaitGroup
	for partition, t := range g.trackers {
		c := &cursor{source: g.source, partition: partition, next: g.committed[partition], moved: t.skipTo}
		c.deliver = func(record Record) {
			d := t.add(record.Offset)
			handle(working, record, func() { t.finish(d) })
		}
		cursors.Go(func() { c.run(fetching) })
	}
	g.commitPeriodically(ctx, assigned)

	stopFetching()
	defer time.AfterFunc(drainTimeout, stopWorking).Stop()
	cursors.Wait()
	var unfinished error
	for !g.allDone() && unfinished == nil {
		select {
		case <-working.Done():
			unfinished = fmt.Errorf("records were still in flight after %s", drainTimeout)
		case <-time.After(drainPoll):
		}
	}
	return errors.Join(unfinished, g.commitLast())
}

func (g *generation) commitPeriodically(ctx, assigned context.Context) {
	ticker := time.NewTicker(commitInterval)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-assigned.Done():
			return
		case <-ticker.C:
			err := g.commit()
			if err != nil && !failing {
				g.source.Logger.Warn("cannot commit; will try again", "cause", err)
			}
			failing = err != nil
		}
	}
}

// commitLast tries again only where the broker says that it may help.
func (g *generation) commitLast() error {
	for tries := 1; ; tries++ {
		err := g.commit()
		if refusal, ok := errors.AsType[kafka.Error](err); !ok || !refusal.Temporary() || tries == lastCommitTries {
			return err
		}
		time.Sleep(firstBackoff << tries)
	}
}

func (g *generation) commit() error {
	offsets := map[int]int64{}
	for partition, t := range g.trackers {
		if committable, _, _ := t.state(); committable >= 0 && committable != g.committed[partition] {
			offsets[partition] = committable
		}
	}
	if len(offsets) == 0 {
		return nil
	}
	if err := g.joined.CommitOffsets(map[string]map[int]int64{g.source.Topic: offsets}); err != nil {
		return fmt.Errorf("committing: %w", err)
	}
	maps.Copy(g.committed, offsets)
	return nil
}

func (g *generation) allDone() bool {
	for _, t := range g.trackers {
		if _, _, allDone := t.state(); !allDone {
			return false
		}
	}
	return true
}
