// Package hotswap keeps a plugin host on the registry's active grammar, or on a grammar file, and on a plugin program.
// Whatever it is refused, the plugin that works goes on.
package hotswap

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/plugin"
)

const (
	pollInterval = 200 * time.Millisecond
	// swapLeadTime is about how long the batches take that are in flight when a swap begins, and so are still large.
	swapLeadTime = 100 * time.Millisecond
	// swapTailTime is about how long the old plugin takes to end.
	swapTailTime = 300 * time.Millisecond
	// A refusal may be the machine's fault and not the grammar's, so it is tried again, ever more rarely.
	firstRetry   = 30 * time.Second
	longestRetry = 15 * time.Minute
)

// Follower owns a host and swaps it.
type Follower struct {
	Host *plugin.Host

	settings Settings
	registry *registry.Registry // Nil when a file is followed.
	metrics  metrics
	log      *slog.Logger
	stop     context.CancelFunc
	running  sync.WaitGroup
	swaps    atomic.Int32 // Those that are under way, or have only just ended.

	// What the host has now.
	current target
	grammar *plugin.File
}

// Start returns once a plugin works with the grammar that ought to be in use. The context bounds only the start.
// The cluster may be nil if settings name a grammar file, and the registerer may be nil.
func Start(ctx context.Context, settings Settings, c *cluster.Cluster, reg prometheus.Registerer, log *slog.Logger) (*Follower, error) {
	f := &Follower{settings: settings, metrics: newMetrics(reg), log: cmp.Or(log, slog.Default())}
	f.settings.Host.Logger = f.log
	f.settings.Host.OnRestart = func(error) { f.metrics.restarts.Inc() }
	if settings.Grammar == "" {
		var err error
		if f.registry, err = registry.Open(ctx, c, f.log); err != nil {
			return nil, err
		}
	}
	lifetime, stop := context.WithCancel(context.WithoutCancel(ctx))
	f.stop = stop
	wanted := f.pollTarget()
	if err := f.startHost(ctx, wanted); err != nil {
		f.Close()
		return nil, err
	}
	f.log.Info("the plugin is ready", "grammar", f.Host.Info().Version)
	f.metrics.setActive("", f.Host.Info().Version)
	f.running.Go(func() { f.follow(lifetime, wanted) })
	return f, nil
}

// Close ends the plugin.
func (f *Follower) Close() {
	f.stop()
	f.running.Wait()
	if f.Host != nil {
		f.Host.Close()
	}
	f.grammar.Close()
	if f.registry != nil {
		f.registry.Close()
	}
}

// Swapping reports whether a grammar or program is being fetched or started, or has only just taken over.
func (f *Follower) Swapping() bool { return f.swaps.Load() > 0 }

// startHost falls back on the versions before the active one, which is what the workers that refused it still run.
func (f *Follower) startHost(ctx context.Context, wanted target) error {
	program, err := f.settings.program()
	if err != nil {
		return err
	}
	start := func(t target) error {
		grammar, err := f.read(ctx, t)
		if err != nil {
			return err
		}
		f.grammar.Close()
		f.current, f.grammar = t, grammar
		f.Host, err = plugin.StartFile(ctx, program, grammar, f.settings.Host)
		return err
	}
	refusal := start(wanted)
	if refusal == nil {
		return nil
	}
	if f.registry != nil {
		for _, version := range f.registry.State().Lineage() {
			if ctx.Err() == nil && version != wanted.version && start(target{version: version, files: wanted.files}) == nil {
				f.refuse(wanted, refusal)
				return nil
			}
		}
	}
	return fmt.Errorf("cannot start with the grammar %s: %w", f.name(wanted), refusal)
}

func (f *Follower) follow(ctx context.Context, tried target) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	previous, triedAt, pause := tried, time.Now(), firstRetry
	for {
		var activated <-chan struct{}
		if f.registry != nil {
			_, activated = f.registry.Watch()
		}
		select {
		case <-ctx.Done():
			return
		case <-activated:
		case <-ticker.C:
		}
		wanted := f.pollTarget()
		stable := wanted.sameFiles(previous) // A file that is written in place must first stop changing.
		previous = wanted
		switch {
		case !stable:
			continue
		case !wanted.equal(tried):
			pause = firstRetry
		case !wanted.equal(f.current) && time.Since(triedAt) > pause:
			pause = min(2*pause, longestRetry)
		default:
			continue
		}
		if err := f.swap(ctx, wanted); err == nil {
			f.metrics.behind.Set(0)
		} else if ctx.Err() == nil {
			f.refuse(wanted, err)
		}
		tried, triedAt = wanted, time.Now()
	}
}

func (f *Follower) swap(ctx context.Context, wanted target) error {
	f.swaps.Add(1)
	defer func() { time.AfterFunc(swapTailTime, func() { f.swaps.Add(-1) }) }()
	time.Sleep(swapLeadTime)
	program, err := f.settings.program()
	if err != nil {
		return err
	}
	grammar, err := f.read(ctx, wanted)
	if err != nil {
		return err
	}
	defer func() { grammar.Close() }() // Whichever of the two is not in use by then.
	if wanted.sameProgram(f.current) && grammar.Version() == f.grammar.Version() {
		f.current = wanted
		return nil
	}
	began, old := time.Now(), f.Host.Info().Version
	if err := f.Host.SwapFile(ctx, program, grammar); err != nil {
		return err
	}
	f.current, f.grammar, grammar = wanted, grammar, f.grammar
	version := f.Host.Info().Version
	f.metrics.setActive(old, version)
	f.metrics.swaps.Inc()
	f.log.Info("swapped the plugin", "grammar", version, "previous", old, "took", time.Since(began).Round(time.Millisecond))
	return nil
}

// read copies even a local file, which may be written over while it is in use. What the file has in common with
// the one in use is neither fetched nor held again.
func (f *Follower) read(ctx context.Context, t target) (*plugin.File, error) {
	if f.registry == nil {
		file, err := os.Open(f.settings.Grammar)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		return plugin.NewFile(file, f.grammar)
	}
	fetched, into := io.Pipe()
	var fetching sync.WaitGroup
	fetching.Go(func() { into.CloseWithError(f.registry.Copy(ctx, into, t.version, f.grammar)) })
	defer fetching.Wait()
	defer fetched.Close()
	return plugin.NewFile(fetched, f.grammar)
}

func (f *Follower) refuse(t target, cause error) {
	f.metrics.behind.Set(1)
	f.metrics.refusals.Inc()
	f.log.Error("refused a grammar or plugin; the old one goes on", "refused", f.name(t), "grammar", f.Host.Info().Version, "cause", cause)
}

func (f *Follower) name(t target) string { return cmp.Or(f.settings.Grammar, registry.Name(t.version)) }
