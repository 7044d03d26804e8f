// Package sidecar learns from corrections, and publishes a grammar when it has learned a better one.
//
// It keeps nothing but what it reads from the topics. A round ends with one record in the registry, which says how far
// the round had read: so a round that was cut short is simply due again, and one that another sidecar finished is not.
package sidecar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const (
	pollInterval = 200 * time.Millisecond
	// retryPause follows a round that Kafka kept from finishing.
	retryPause = 10 * time.Second
)

type sidecar struct {
	Config
	registry   *registry.Registry
	follower   *follower
	regression []*tree.Tree
	metrics    *metrics
	started    time.Time
	caughtUp   atomic.Bool
	// base is that of the last round, if it has a pretrained encoder, whose vectors stay cached only while it lives.
	base *parserkit.Grammar
}

// Run runs a sidecar until ctx ends. It adds its metrics and its readiness check to the server.
func Run(ctx context.Context, cfg Config, c *cluster.Cluster, server *service.Server) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	cfg.Log = cmp.Or(cfg.Log, slog.Default())
	s := &sidecar{Config: cfg, metrics: newMetrics(server.Metrics), started: time.Now()}
	server.AddCheck("sidecar", s.ready)
	err := s.run(ctx, c)
	if ctx.Err() != nil {
		return nil //nolint:nilerr // It was told to stop.
	}
	return err
}

func (s *sidecar) ready() error {
	if !s.caughtUp.Load() {
		return errors.New("still reading the corrections")
	}
	return nil
}

func (s *sidecar) run(ctx context.Context, c *cluster.Cluster) (err error) {
	if len(s.Regression) > 0 {
		if s.regression, err = treebank.Load(s.Regression, treebank.Options{Log: s.Log}); err != nil {
			return fmt.Errorf("the regression treebank: %w", err)
		}
	}
	if s.registry, err = registry.Open(ctx, c, s.Log); err != nil {
		return err
	}
	defer s.registry.Close()
	s.follower = newFollower(c, s.Decoder, s.Log)
	s.follower.trim(s.registry.State())

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return s.follower.correctionsTopic.Run(ctx, s.follower.addCorrection) })
	group.Go(func() error { return s.follower.controlTopic.Run(ctx, s.follower.addControl) })
	group.Go(func() error {
		_ = s.follower.sync(ctx) // The two readings would slow each other. The loop reports a failure.
		return s.sendDeadLetters(ctx, c)
	})
	group.Go(func() error {
		s.checkTopics(ctx, c)
		return nil
	})
	group.Go(func() error { return s.loop(ctx) })
	return group.Wait()
}

// checkTopics warns of topics that can lose state, once they exist.
func (s *sidecar) checkTopics(ctx context.Context, c *cluster.Cluster) {
	for tries := 0; ctx.Err() == nil; tries++ {
		err := c.Check(ctx, c.Topics.Corrections)
		if err == nil {
			break
		}
		if tries == 0 && ctx.Err() == nil {
			s.Log.Warn("waiting for the corrections topic", "cause", err)
		}
		sleep(ctx, retryPause)
	}
	warnings, err := c.Audit(ctx)
	if err != nil && ctx.Err() == nil {
		s.Log.Warn("cannot tell whether corrections expire", "cause", err)
	}
	for _, warning := range warnings {
		s.Log.Warn("a topic is set up to lose state", "problem", warning)
	}
}

func (s *sidecar) loop(ctx context.Context) error {
	if err := s.follower.sync(ctx); err != nil {
		return err
	}
	s.caughtUp.Store(true)
	s.follower.live.Store(true)
	s.Log.Info("the sidecar has read the corrections", "records", s.follower.records.Load())
	// The backlog is worked out again only when the registry has changed, or a record has come.
	var (
		known        backlog
		knownState   <-chan struct{}
		knownRecords int64
	)
	for ; ctx.Err() == nil; sleep(ctx, pollInterval) {
		state, changed := s.registry.Watch()
		if changed != knownState {
			s.follower.trim(state)
		}
		if records := s.follower.records.Load(); changed != knownState || records != knownRecords {
			known, knownState, knownRecords = s.follower.backlog(state), changed, records
			s.metrics.observe(state, known)
		}
		if s.due(known, time.Now()) == "" {
			continue
		}
		if err := s.round(ctx); err != nil && ctx.Err() == nil {
			s.Log.Error("the round was cut short, and will be run again", "cause", err)
			s.metrics.rounds.WithLabelValues(interrupted).Inc()
			sleep(ctx, retryPause)
		}
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
