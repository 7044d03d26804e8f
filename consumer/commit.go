package consumer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
	"github.com/treeline-nlp/treeline/producer"
)

const (
	commitInterval = 500 * time.Millisecond
	// A transaction is committed after the shortest time if nothing is in flight, so that readers soon see it.
	// Otherwise it runs for the longest, since its commit leaves the handler idle for a moment.
	shortestTransaction = 100 * time.Millisecond
	longestTransaction  = time.Second
	drainPoll           = 2 * time.Millisecond
	lastCommitTimeout   = 5 * time.Second
)

// commitPeriodically commits what is done, beside the work, until fetching ends.
func (g *generation) commitPeriodically() {
	for failing := false; connection.Sleep(g.fetching, commitInterval); {
		err := g.commit(g.working)
		if err != nil && !failing && g.working.Err() == nil {
			g.source.Logger.Warn("cannot commit; will try again", "cause", err)
		}
		failing = err != nil
	}
}

// commitTransactions commits until fetching ends. A transaction must hold all of a record's output or none,
// and work ends in any order, so each commit waits until no record is in flight.
func (g *generation) commitTransactions() {
	for begun := time.Now(); connection.Sleep(g.fetching, shortestTransaction); {
		if !g.allDone() && time.Since(begun) < longestTransaction {
			continue
		}
		g.delivering.Lock()
		if g.drain() == nil {
			if err := g.commit(g.working); err != nil {
				g.lose(explainFailure(err))
			}
		}
		g.delivering.Unlock()
		begun = time.Now()
	}
}

// explainFailure says why work is given up.
func explainFailure(err error) error {
	if isOut(err) {
		return fmt.Errorf("the group has gone on without this member: %w", err)
	}
	return fmt.Errorf("the transaction has failed, as it does if a record or a broker holds it up past its timeout: %w", err)
}

// commitLast drains, and commits what is finished.
func (g *generation) commitLast() error {
	unfinished := g.drain()
	switch {
	case unfinished == nil && len(g.uncommitted()) == 0:
		return nil
	case g.holding.Err() != nil:
		return context.Cause(g.holding)
	case unfinished != nil && g.Producer != nil:
		return unfinished
	}
	ctx, cancel := context.WithTimeout(g.holding, lastCommitTimeout)
	defer cancel()
	for pause := connection.FirstBackoff; ; pause = min(2*pause, connection.LongestBackoff) {
		// The producer has done its own retrying.
		if err := g.commit(ctx); err == nil || isOut(err) || g.Producer != nil || !connection.Sleep(ctx, pause) {
			return errors.Join(unfinished, err)
		}
	}
}

// drain waits until every record that was delivered is done.
func (g *generation) drain() error {
	for !g.allDone() {
		if !connection.Sleep(g.working, drainPoll) && !g.allDone() {
			return context.Cause(g.working)
		}
	}
	return nil
}

func (g *generation) commit(ctx context.Context) (err error) {
	offsets := g.uncommitted()
	switch {
	case len(offsets) == 0:
	case g.Producer == nil:
		err = g.commitOffsets(ctx, offsets)
	default:
		err = g.Producer.Commit(ctx, producer.GroupOffsets{
			Group: g.Group, MemberID: g.id, InstanceID: g.InstanceID, Generation: g.generation, Topic: g.Topic, Next: offsets,
		})
	}
	if err == nil {
		maps.Copy(g.committed, offsets)
	}
	return err
}

func (g *generation) uncommitted() map[int]int64 {
	offsets := map[int]int64{}
	for partition, t := range g.trackers {
		if committable, _, _ := t.state(); committable >= 0 && committable != g.committed[partition] {
			offsets[partition] = committable
		}
	}
	return offsets
}

func (g *generation) allDone() bool {
	for _, t := range g.trackers {
		if _, _, allDone := t.state(); !allDone {
			return false
		}
	}
	return true
}
