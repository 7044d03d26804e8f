package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

const (
	rebalancePartitions = 6
	// feedInterval is the time between two sentences in a partition, and so the least that a gap can be.
	feedInterval = 40 * time.Millisecond
	// settleTime is how long the watch goes on after the group is stable again.
	settleTime = 2 * time.Second
)

// rebalanceBench watches the output of each partition while a third worker comes and goes.
type rebalanceBench struct {
	treeline string
	flags    []string
	times    int
	kafka    *rig.Kafka

	mu sync.Mutex
	// latest is when each partition last gave a tree, and longest is its longest gap since the watch began.
	latest  [rebalancePartitions]time.Time
	longest [rebalancePartitions]time.Duration
}

// pauses has, for each time that something happened, the longest gap in the partitions that kept their worker, and in the others.
type pauses struct{ stayed, moved []time.Duration }

func newRebalanceCommand() *cobra.Command {
	var b rebalanceBench
	cmd := &cobra.Command{
		Use:   "rebalance [-- WORKER-FLAGS]",
		Short: "Time the pause in each partition's output while a worker joins or leaves",
		Long: fmt.Sprintf(`Two workers parse %d partitions on three brokers of Apache Kafka, and a third starts and then gets SIGTERM.
Each partition gets a sentence every %s. A pause is the time between two of its trees at a reader.
%s`, rebalancePartitions, feedInterval, needsJars),
		RunE: func(cmd *cobra.Command, args []string) error {
			if b.times < 1 {
				return errors.New("--times must be at least 1")
			}
			b.flags = append([]string{"--workers", "1", "--effort", "fast"}, args...)
			return b.run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&b.treeline, "treeline", "bin/treeline", "the `program` to measure")
	cmd.Flags().IntVar(&b.times, "times", 10, "have a worker join and leave `N` times")
	return cmd
}

func (b *rebalanceBench) run(ctx context.Context, out io.Writer) error {
	kafka, stop, err := startThreeBrokers(ctx, rebalancePartitions)
	if err != nil {
		return err
	}
	defer stop()
	b.kafka = kafka
	stopReading, err := kafka.OnTree(ctx, b.arrived)
	if err != nil {
		return err
	}
	defer stopReading()
	var steady []*rig.Process
	defer func() {
		for _, worker := range steady {
			worker.Kill()
		}
	}()
	for range 2 {
		worker, err := rig.StartWorker(b.treeline, kafka.Brokers, b.flags...)
		if err != nil {
			return err
		}
		steady = append(steady, worker)
		if err := worker.AwaitReady(ctx); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	fed := make(chan error)
	go func() {
		fed <- kafka.FeedSteadily(ctx, slices.Repeat([]string{"Dogs bark."}, rebalancePartitions), feedInterval)
	}()
	err = b.measure(ctx, out)
	cancel()
	return errors.Join(err, <-fed)
}

func (b *rebalanceBench) measure(ctx context.Context, out io.Writer) error {
	var warmUp, still, joins, leaves pauses
	nothing := func() error { return nil }
	if err := b.watch(ctx, &warmUp, 2, nothing); err != nil {
		return err
	}
	for range b.times {
		if err := b.watch(ctx, &still, 2, nothing); err != nil {
			return err
		}
		if err := b.joinAndLeave(ctx, &joins, &leaves); err != nil {
			return err
		}
	}
	printTable(out, [][]string{
		{"when", "times", "longest pause where no partition moves, median ms", "worst", "where one moves, median ms", "worst"},
		still.row("nothing changes"), joins.row("a worker joins"), leaves.row("a worker leaves"),
	})
	return nil
}

func (b *rebalanceBench) joinAndLeave(ctx context.Context, joins, leaves *pauses) error {
	var third *rig.Process
	err := b.watch(ctx, joins, 3, func() (err error) {
		third, err = rig.StartWorker(b.treeline, b.kafka.Brokers, b.flags...)
		return err
	})
	if third == nil {
		return err
	}
	defer third.Kill()
	if err != nil {
		return third.Explain(err)
	}
	return b.watch(ctx, leaves, 2, third.Stop)
}

// watch makes a change, after which the group has that many members, and adds its pauses.
func (b *rebalanceBench) watch(ctx context.Context, p *pauses, members int, change func() error) error {
	before := b.kafka.Admin.Owners(rig.Group)
	b.mu.Lock()
	clear(b.longest[:])
	b.mu.Unlock()
	if err := change(); err != nil {
		return err
	}
	if err := rig.Await(ctx, "the group is stable", func() bool { return b.kafka.Admin.Members(rig.Group) == members }); err != nil {
		return err
	}
	// A pause is known only once it is over.
	settled := time.Now().Add(settleTime)
	if err := rig.Await(ctx, "every partition gives trees", func() bool {
		b.mu.Lock()
		defer b.mu.Unlock()
		return !slices.ContainsFunc(b.latest[:], settled.After)
	}); err != nil {
		return err
	}
	after := b.kafka.Admin.Owners(rig.Group)
	b.mu.Lock()
	defer b.mu.Unlock()
	var stayed, moved []time.Duration
	for partition, gap := range b.longest {
		if before[partition] == after[partition] {
			stayed = append(stayed, gap)
		} else {
			moved = append(moved, gap)
		}
	}
	p.stayed, p.moved = appendLongest(p.stayed, stayed), appendLongest(p.moved, moved)
	return nil
}

func appendLongest(list, gaps []time.Duration) []time.Duration {
	if len(gaps) == 0 {
		return list
	}
	return append(list, slices.Max(gaps))
}

func (b *rebalanceBench) arrived(partition int, now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.latest[partition].IsZero() {
		b.longest[partition] = max(b.longest[partition], now.Sub(b.latest[partition]))
	}
	b.latest[partition] = now
}

func (p pauses) row(when string) []string {
	row := []string{when, strconv.Itoa(max(len(p.stayed), len(p.moved)))}
	for _, gaps := range [][]time.Duration{p.stayed, p.moved} {
		if len(gaps) == 0 {
			row = append(row, "", "")
		} else {
			row = append(row, decimals(milliseconds(median(gaps)), 0), decimals(milliseconds(slices.Max(gaps)), 0))
		}
	}
	return row
}
