// Package soak swaps a worker's grammar again and again, through the registry, while it works off a backlog.
package soak

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

const partitions = 3

// Config describes a run.
type Config struct {
	Program string
	// Flags are given to the worker.
	Flags []string
	// Grammars are two or more different files, which take turns.
	Grammars [][]byte
	Swaps    int
	// Pause is the time from the end of a swap to the next. Baseline is how long the worker first runs with no swap.
	Pause, Baseline time.Duration
	// Backlog is how many records are kept waiting.
	Backlog int
	// Texts returns the next n records, and Sentences is for [rig.Audit].
	Texts     func(n int) []string
	Sentences func([]byte) int
}

// Report is the outcome of a run.
type Report struct {
	rig.Delivery
	// BaselineGap is the longest time between two trees before the first swap, and Gap the longest from then on.
	BaselineGap, Gap time.Duration
	// Leaked counts plugin processes beyond the one in use, and those that outlive the worker.
	Leaked int
	Swaps  []Swap
}

// Swap is what one swap took, and what the worker and its plugin held after it.
type Swap struct {
	// Took runs from the activation until the old plugin has ended.
	Took                         time.Duration
	Megabytes, Goroutines, Files float64
}

type run struct {
	Config
	report   Report
	kafka    *rig.Kafka
	registry *registry.Registry
	versions []string
	worker   *rig.Process
}

// Run returns an error if a swap does not happen or the stream stalls. The rest is in the report.
func Run(ctx context.Context, cfg Config) (_ Report, err error) {
	r := &run{Config: cfg}
	if r.kafka, err = rig.StartKafka(ctx, partitions); err != nil {
		return r.report, err
	}
	defer r.kafka.Close()
	if r.registry, err = registry.Open(ctx, r.kafka.Cluster, slog.Default()); err != nil {
		return r.report, err
	}
	defer r.registry.Close()
	for _, file := range cfg.Grammars {
		version, err := r.registry.Publish(ctx, registry.Author{Name: "soak"}, file, registry.Origin{})
		if err != nil {
			return r.report, err
		}
		r.versions = append(r.versions, version)
	}
	if err := r.activate(ctx, 0); err != nil {
		return r.report, err
	}
	if r.worker, err = rig.StartWorker(cfg.Program, r.kafka.Brokers, cfg.Flags...); err != nil {
		return r.report, err
	}
	defer r.worker.Kill()
	if err := r.worker.AwaitReady(ctx); err != nil {
		return r.report, err
	}
	if err := r.underLoad(ctx); err != nil {
		return r.report, r.worker.Explain(err)
	}
	err = r.finish(ctx)
	return r.report, err
}

func (r *run) activate(ctx context.Context, turn int) error {
	return r.registry.Activate(ctx, "soak", r.registry.State(), r.versions[turn%len(r.versions)])
}

func (r *run) underLoad(ctx context.Context) error {
	var last time.Time
	var longest atomic.Int64 // The longest time between two trees, since it was last taken.
	stop, err := r.kafka.OnTree(ctx, func(_ int, now time.Time) {
		if gap := int64(now.Sub(last)); !last.IsZero() && gap > longest.Load() {
			longest.Store(gap)
		}
		last = now
	})
	if err != nil {
		return err
	}
	defer stop()
	if err := r.kafka.Feed(ctx, r.Texts(r.Backlog)); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	swapping, done := context.WithCancel(ctx)
	group.Go(func() error {
		for rig.Sleep(swapping, 50*time.Millisecond) == nil {
			if r.kafka.Lag() > r.Backlog {
				continue
			}
			if err := r.kafka.Feed(ctx, r.Texts(r.Backlog/8)); err != nil {
				return err
			}
		}
		return nil
	})
	group.Go(func() error {
		defer done()
		if err := rig.Sleep(ctx, r.Baseline); err != nil {
			return err
		}
		r.report.BaselineGap = time.Duration(longest.Swap(0))
		for turn := 1; turn <= r.Swaps; turn++ {
			if err := r.swap(ctx, turn); err != nil {
				return fmt.Errorf("swap %d: %w", turn, err)
			}
		}
		r.report.Gap = time.Duration(longest.Swap(0))
		return nil
	})
	return group.Wait()
}

func (r *run) swap(ctx context.Context, turn int) error {
	began, old := time.Now(), r.worker.Children()
	if len(old) == 0 {
		return errors.New("the worker has no plugin")
	}
	if err := r.activate(ctx, turn); err != nil {
		return err
	}
	if err := rig.Await(ctx, "the old plugin has ended", func() bool { return !slices.ContainsFunc(old, rig.Alive) }); err != nil {
		return err
	}
	s := Swap{Took: time.Since(began)}
	if err := rig.Sleep(ctx, r.Pause); err != nil {
		return err
	}
	inUse := "treeline_grammar_info{version=" + strconv.Quote(r.registry.State().Active()) + "}"
	if err := rig.Await(ctx, "the worker uses the active grammar", func() bool { return r.worker.Metric(inUse) == 1 }); err != nil {
		return err
	}
	_, s.Megabytes = r.worker.Usage()
	s.Goroutines, s.Files = r.worker.Metric("go_goroutines"), r.worker.Metric("process_open_fds")
	r.report.Swaps = append(r.report.Swaps, s)
	return nil
}

func (r *run) finish(ctx context.Context) (err error) {
	if err := r.kafka.Drain(ctx); err != nil {
		return r.worker.Explain(err)
	}
	plugins := r.worker.Children()
	r.report.Leaked = len(plugins) - 1
	if err := r.worker.Stop(); err != nil {
		return err
	}
	for _, pid := range plugins {
		if rig.Alive(pid) {
			r.report.Leaked++
		}
	}
	r.report.Delivery, err = rig.Audit(ctx, r.kafka.Cluster, r.Sentences)
	return err
}
