package sidecar

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

var everyday = sync.OnceValues(func() (*parserkit.Grammar, error) {
	return toybank.Grammar(context.Background())
})

// site is a broker on which a person has published a grammar of the everyday dialect.
type site struct {
	*brokertest.Broker
	t        *testing.T
	registry *registry.Registry
	base     string
	// config is that of the next sidecar. Its rounds start only on request, or on a withdrawal.
	config Config
}

func newEmptySite(t *testing.T) *site {
	s := &site{Broker: brokertest.Start(t), t: t, config: DefaultConfig()}
	s.config.After, s.config.Every, s.config.Log = 0, 0, slog.New(slog.NewTextHandler(t.Output(), nil))
	var err error
	s.registry, err = registry.Open(t.Context(), s.Cluster, s.config.Log)
	check.NoError(t, err)
	t.Cleanup(s.registry.Close)
	return s
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := newEmptySite(t)
	g, err := everyday()
	check.NoError(t, err)
	s.base = s.release(g.Bytes())
	return s
}

func (s *site) release(file []byte) string {
	version, err := s.registry.Publish(s.t.Context(), registry.Author{Name: "operator"}, file, registry.Origin{})
	check.NoError(s.t, errors.Join(err, s.registry.Activate(s.t.Context(), "operator", s.registry.State(), version)))
	return version
}

// start runs a sidecar until the test ends, or stop is called.
func (s *site) start() (server *service.Server, stop func()) {
	server, err := service.Listen("127.0.0.1:0")
	check.NoError(s.t, err)
	ctx, cancel := context.WithCancel(s.t.Context())
	config, result := s.config, make(chan error)
	go func() { result <- Run(ctx, config, s.Cluster, server) }()
	stop = sync.OnceFunc(func() {
		defer server.Close()
		cancel()
		check.NoError(s.t, <-result)
	})
	s.t.Cleanup(stop)
	return server, stop
}

func (s *site) setRegression(trees []*tree.Tree) {
	s.config.Regression = []string{filepath.Join(s.t.TempDir(), "regression.mrg")}
	check.NoError(s.t, os.WriteFile(s.config.Regression[0], []byte(toybank.Text(trees)), 0o600))
}

func (s *site) correct(trees []*tree.Tree) {
	check.NoError(s.t, corrections.Send(s.t.Context(), s.Cluster, s.simulate(trees)))
}
func (s *site) withdraw(trees []*tree.Tree) {
	check.NoError(s.t, corrections.Withdraw(s.t.Context(), s.Cluster, s.simulate(trees)))
}

func (s *site) simulate(trees []*tree.Tree) (all []*schemas.Correction) {
	for _, t := range trees {
		c := &schemas.Correction{Tree: t.String()}
		_, err := corrections.Complete(c, "simulated")
		check.NoError(s.t, err)
		all = append(all, c)
	}
	return all
}

// retrain asks for a round, and checks its outcome.
func (s *site) retrain(want string) registry.Decision {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), brokertest.Timeout)
	defer cancel()
	check.NoError(s.t, s.registry.RequestRound(ctx, "operator"))
	decision, err := Await(ctx, s.Cluster, s.registry)
	if err != nil || decision.GetOutcome() != want {
		s.t.Fatalf("got %v, %v; want a round that is %s", decision.Decision, err, want)
	}
	return decision
}

// awaitRound waits for the nth round, counted from 1, and checks its outcome.
func (s *site) awaitRound(n int, want string) registry.Decision {
	s.t.Helper()
	brokertest.Eventually(s.t, "a round ends", func() bool { return len(s.registry.State().Decisions) >= n })
	decision := s.registry.State().Decisions[n-1]
	if decision.GetOutcome() != want {
		s.t.Fatalf("got %v, want a round that is %s", decision.Decision, want)
	}
	return decision
}

func (s *site) wantActive(version string) {
	s.t.Helper()
	if got := s.registry.State().Active(); got != version {
		s.t.Errorf("%s is active, want %s", got, version)
	}
}
