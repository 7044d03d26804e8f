package consumer

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

// heartbeatInterval is short because a member hears of a rebalance from a heartbeat, and the whole group waits until it has.
const heartbeatInterval = 100 * time.Millisecond

var errCannotBegin = errors.New("the group's producer cannot begin a transaction")

// generation is the time between two rebalances, in which the member holds a fixed set of partitions.
// Every commit names its generation, so the broker refuses one for a partition that has moved on.
type generation struct {
	*member
	source   *source
	assigned assignment
	trackers map[int]*offsetTracker
	// committed starts as the offset that each partition is read from.
	committed map[int]int64
	// delivering is held, shared, while the handler is given a record. A transaction's commit takes it to hold new records back.
	delivering sync.RWMutex
	// reading is set once the member has its offsets, and its transaction if it needs one.
	reading atomic.Bool
	// These are for after serve has returned.
	topicChanged, topicDeleted bool

	// These end in this order. Fetching ends when the member is to stop or to rejoin; working, when the drain's time is up;
	// and holding, when the partitions are lost or given up. Each also ends with the next.
	fetching, working, holding context.Context
	stopFetching               context.CancelFunc
	stopWorking, lose          context.CancelCauseFunc
}

func newGeneration(m *member, s *source, assigned assignment) *generation {
	g := &generation{member: m, source: s, assigned: assigned, trackers: map[int]*offsetTracker{}}
	for _, partition := range assigned.partitions {
		g.trackers[int(partition)] = &offsetTracker{committable: -1}
	}
	return g
}

// serve consumes until ctx ends or the group rebalances, and then drains and commits. Heartbeats go on throughout.
func (g *generation) serve(ctx context.Context, handle Handler) error {
	g.holding, g.lose = context.WithCancelCause(context.WithoutCancel(ctx))
	g.working, g.stopWorking = context.WithCancelCause(g.holding)
	g.fetching, g.stopFetching = context.WithCancel(g.working)
	defer context.AfterFunc(ctx, g.stopFetching)()
	var background sync.WaitGroup
	defer background.Wait()
	defer g.lose(nil)
	background.Go(g.sendHeartbeats)
	background.Go(g.watchPartitions)
	background.Go(g.limitDrain)

	if g.Producer != nil {
		// This settles the member's own last transaction, and so comes before the offsets are read.
		transactions, err := g.Producer.Begin(g.fetching)
		if g.fetching.Err() != nil {
			return nil
		} else if err != nil {
			return fmt.Errorf("%w: %w", errCannotBegin, err)
		}
		defer context.AfterFunc(transactions, func() { g.lose(explainFailure(context.Cause(transactions))) })()
	}
	if !g.loadOffsets() {
		return nil
	}
	g.reading.Store(true)
	var cursors sync.WaitGroup
	for partition, t := range g.trackers {
		c := &cursor{source: g.source, partition: partition, next: g.committed[partition], moved: t.skipTo}
		c.deliver = func(record Record) {
			g.delivering.RLock()
			defer g.delivering.RUnlock()
			d := t.add(record.Offset)
			handle(g.working, record, func() { t.finish(d) })
		}
		cursors.Go(func() { c.run(g.fetching) })
	}
	if g.Producer != nil {
		g.commitTransactions()
	} else {
		g.commitPeriodically()
	}
	cursors.Wait()
	return g.commitLast()
}

// loadOffsets tries until fetching ends.
func (g *generation) loadOffsets() (ok bool) {
	var stored map[int]int64
	if len(g.trackers) > 0 && g.source.retry(g.fetching, "cannot read the offsets of group "+g.Group, func() (err error) {
		stored, err = g.fetchOffsets(g.fetching, g.assigned.partitions)
		return err
	}) != nil {
		return false
	}
	g.committed = map[int]int64{}
	for partition, t := range g.trackers {
		offset, ok := stored[partition]
		if !ok && g.FromLatest {
			offset = kafka.LastOffset
		} else if !ok {
			offset = kafka.FirstOffset
		}
		g.committed[partition] = offset
		t.skipTo(offset, offset)
	}
	return true
}

// sendHeartbeats rides out a change of coordinator, which keeps the group as it is.
func (g *generation) sendHeartbeats() {
	for answered := time.Now(); connection.Sleep(g.holding, min(heartbeatInterval, g.SessionTimeout/10)); {
		switch err := g.heartbeat(g.holding); {
		case err == nil:
			answered = time.Now()
		case isOut(err):
			g.lose(explainFailure(err))
		case errors.Is(err, kafka.RebalanceInProgress), time.Since(answered) > g.SessionTimeout:
			g.stopFetching()
		}
	}
}

// watchPartitions has the group rebalance when the topic gains partitions, or is deleted.
func (g *generation) watchPartitions() {
	for known := g.assigned.outOf; ; {
		if counts, err := g.countPartitions(g.holding, g.Topic); err == nil && known < 0 {
			known = counts[g.Topic]
		} else if err == nil && counts[g.Topic] != known {
			g.topicChanged, g.topicDeleted = true, counts[g.Topic] == 0
			g.stopFetching()
		}
		if !connection.Sleep(g.fetching, min(g.SessionTimeout/4, watchInterval)) {
			return
		}
	}
}

func (g *generation) limitDrain() {
	<-g.fetching.Done()
	if connection.Sleep(g.working, g.DrainTimeout) {
		g.stopWorking(fmt.Errorf("records were still in flight after %s", g.DrainTimeout))
	}
}
