package review

import (
	"context"
	"errors"
	"net/http"

	"github.com/treeline-nlp/treeline/internal/annotation/queue"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
)

type grammarReport struct {
	registry.Report
	// Previous is the version that a rollback would return to, if there is one.
	Previous  string      `json:"previous"`
	Sample    queue.Score `json:"sample"`
	Agreement queue.Score `json:"agreement"`
}

func (s *server) grammars(context.Context, request) (grammarReport, error) {
	state := s.registry.State()
	report := grammarReport{Report: state.Report()}
	if lineage := state.Lineage(); len(lineage) > 1 {
		report.Previous = registry.Name(lineage[1])
	}
	report.Sample, report.Agreement = s.queue.Quality()
	return report, nil
}

func (s *server) retrain(ctx context.Context, r request) (done, error) {
	return done{}, s.registry.RequestRound(ctx, r.name)
}

type activeVersion struct {
	Active string `json:"active"`
}

// rollBack is told which version the caller saw as active, so that two people who press the button go back one step.
func (s *server) rollBack(ctx context.Context, r request) (activeVersion, error) {
	seen, err := decode[activeVersion](r)
	if err != nil {
		return seen, err
	}
	state, err := s.registry.Sync(ctx)
	switch active := registry.Name(state.Active()); {
	case err != nil:
		return seen, err
	case seen.Active != active:
		return seen, refusal(http.StatusConflict, "the active version is %s, not %q", active, seen.Active)
	case len(state.Lineage()) < 2:
		return seen, refusal(http.StatusConflict, "there is nothing to roll back: no version came before %s", active)
	}
	version, err := s.registry.Rollback(ctx, r.name, state)
	if errors.Is(err, registry.ErrStale) {
		err = refusal(http.StatusConflict, "%v", err)
	}
	return activeVersion{registry.Name(version)}, err
}
