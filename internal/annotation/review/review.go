// Package review serves the page on which people correct trees, and the JSON API under it.
package review

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/internal/annotation/queue"
	"github.com/treeline-nlp/treeline/internal/annotation/review/web"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/plugin"
)

var errCatchingUp = errors.New("the review queue is still being read from Kafka")

type server struct {
	Config
	loopback bool
	host     *plugin.Host
	queue    *queue.Queue
	registry *registry.Registry
	caughtUp atomic.Bool
}

// Run adds the page and its API to the server, and keeps them up to date until ctx ends.
// The host must stay open until Run returns.
func Run(ctx context.Context, cfg Config, c *cluster.Cluster, host *plugin.Host, httpServer *service.Server) error {
	if err := cfg.CheckAddress(httpServer.Address()); err != nil {
		return err
	}
	s := &server{Config: cfg, loopback: isLoopback(httpServer.Address()), host: host}
	httpServer.AddCheck("review", s.ready)
	if err := c.Check(ctx, c.Topics.Review, c.Topics.Corrections, c.Topics.Control); err != nil && ctx.Err() == nil {
		slog.Warn("the review page may have to wait", "cause", err)
	}
	var err error
	if s.registry, err = registry.Open(ctx, c, nil); err != nil {
		return service.UnlessStopped(ctx, err)
	}
	defer s.registry.Close()
	s.queue = queue.New(cfg.Config, c)
	guarded := s.guard(s.routes())
	for _, pattern := range []string{"/{$}", "/static/", "/api/"} {
		httpServer.Mux.Handle(pattern, guarded)
	}

	running, ctx := errgroup.WithContext(ctx)
	running.Go(func() error { return s.queue.Run(ctx) })
	running.Go(func() error {
		err := s.queue.Sync(ctx)
		s.caughtUp.Store(err == nil)
		return service.UnlessStopped(ctx, err)
	})
	return running.Wait()
}

// AnswerEarly has the server ask callers to try again until Run has added the routes, which wait for Kafka and the plugin.
// It would otherwise say that the page does not exist.
func AnswerEarly(httpServer *service.Server) {
	httpServer.Mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if err := httpServer.Ready(); err != nil {
			writeError(w, refusal(http.StatusServiceUnavailable, "the server is not ready: %v", err))
			return
		}
		http.NotFound(w, r)
	})
}

func (s *server) ready() error {
	if !s.caughtUp.Load() {
		return errCatchingUp
	}
	return s.host.Ready()
}

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	web.AddRoutes(mux)
	handle(s, mux, "GET /api/status", s.status)
	handle(s, mux, "POST /api/parse", s.parse)
	handle(s, mux, "POST /api/edit", s.edit)
	handle(s, mux, "POST /api/queue/next", named(s.next))
	handle(s, mux, "POST /api/queue/skip", named(s.skip))
	handle(s, mux, "GET /api/corrections", named(s.listCorrections))
	handle(s, mux, "GET /api/correction", named(s.openCorrection))
	handle(s, mux, "POST /api/corrections", named(s.save))
	handle(s, mux, "DELETE /api/correction", named(s.withdraw))
	handle(s, mux, "GET /api/grammars", s.grammars)
	handle(s, mux, "POST /api/grammars/retrain", named(s.retrain))
	handle(s, mux, "POST /api/grammars/rollback", named(s.rollBack))
	refuseOtherCalls(mux)
	return mux
}
