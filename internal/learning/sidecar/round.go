package sidecar

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

// The outcomes of a round.
const (
	// Published: the candidate passed the gate, and is active.
	Published = "published"
	// Rejected: it did not pass.
	Rejected = "rejected"
	// Reverted: the active grammar had learned from a withdrawn correction, and its base is active in its place.
	Reverted = "reverted"
	// Skipped: there was nothing to try.
	Skipped = "skipped"
	// Failed: a grammar could not be loaded or trained.
	Failed = "failed"

	// These leave no record: the round is due again.
	overtaken   = "overtaken"
	interrupted = "interrupted"
)

// round is one attempt to learn, from one snapshot of the topics.
type round struct {
	*sidecar
	state    registry.State
	backlog  backlog
	decision *schemas.Decision
}

// round runs one, if it is still due once the topics have been read to their ends. An error means that Kafka failed.
func (s *sidecar) round(ctx context.Context) error {
	// The registry comes first, so that the follower has all that its last decision covers.
	state, err := s.registry.Sync(ctx)
	if err == nil {
		err = s.follower.sync(ctx)
	}
	if err != nil {
		return err
	}
	b, sentences := s.follower.snapshot(state)
	r := round{sidecar: s, state: state, backlog: b}
	trigger := s.due(r.backlog, time.Now())
	if trigger == "" {
		return nil
	}
	s.Log.Info("starting a round", "trigger", trigger, "sentences", len(sentences), "base", registry.Name(state.Base()))
	defer s.metrics.startRound()()

	r.decision = &schemas.Decision{Base: state.Base(), Rival: state.Active(), Corrections: b.corrections, Control: b.requests}
	shared, agreement := corrections.Agreement(sentences)
	r.decision.Shared, r.decision.Agreement = int32(shared), agreement
	if active, _ := state.Version(state.Active()); r.backlog.learnedWithdrawn && !r.backlog.rolledBack {
		r.decision.Rival = active.GetBase()
	}
	candidate, err := r.trainAndEvaluate(ctx, sentences)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		r.decide(Failed, err.Error())
	}
	return r.record(ctx, candidate)
}

func (r *round) decide(outcome, reason string) {
	r.decision.Outcome, r.decision.Reason = outcome, reason
}

// trainAndEvaluate trains a candidate and makes the decision. It returns the candidate only if it is to be published.
func (r *round) trainAndEvaluate(ctx context.Context, sentences []corrections.Sentence) (*parserkit.Grammar, error) {
	learn, test := split(sentences)
	if r.backlog.rolledBack {
		r.decide(Skipped, "a person's rollback stands until new corrections arrive")
		return nil, nil
	}
	if len(learn) == 0 || len(test) < minHeldOut {
		r.decide(Skipped, fmt.Sprintf("too few corrections: %d of %d sentences are held out, and the gate needs %d, or about %d in all",
			len(test), len(learn)+len(test), minHeldOut, minHeldOut*heldOutOneIn))
		return nil, nil
	}
	base, err := r.load(ctx, r.decision.GetBase())
	if err != nil {
		return nil, err
	}
	if r.base = nil; registry.HasEncoder(base.Bytes()) {
		r.base = base
	}
	rival := base
	if r.decision.GetRival() != r.decision.GetBase() {
		if rival, err = r.load(ctx, r.decision.GetRival()); err != nil {
			return nil, err
		}
	}
	candidate, err := r.adapt(ctx, base, learn, typedText(sentences))
	if err != nil {
		return nil, fmt.Errorf("training failed: %w", err)
	}
	r.decision.Candidate, r.decision.Learned = candidate.Version(), int32(len(learn))

	g := gate{heldOut: test, regression: r.regression, tolerance: r.Tolerance, cores: r.cores()}
	v, err := g.evaluate(ctx, candidate, rival, base)
	if err != nil {
		return nil, fmt.Errorf("scoring failed: %w", err)
	}
	r.decision.HeldOut, r.decision.Regression = v.heldOut, v.regression
	if !v.passed {
		r.decide(Rejected, v.reason)
		return nil, nil
	}
	r.decide(Published, v.reason)
	return candidate, nil
}

// adapt learns function tags too, if the trees have them and the base can.
func (r *round) adapt(ctx context.Context, base *parserkit.Grammar, trees []*tree.Tree, text string) (*parserkit.Grammar, error) {
	opts := parserkit.AdaptOptions{Text: text, Workers: r.cores(), FunctionTags: slices.ContainsFunc(trees, hasFunctionTags)}
	candidate, err := parserkit.Adapt(ctx, base, trees, opts)
	if errors.Is(err, parserkit.ErrNotInText) {
		return r.adapt(ctx, base, trees, "")
	}
	if errors.Is(err, parserkit.ErrNoSpanModel) {
		r.Log.Warn("learning without function tags", "cause", err)
		opts.FunctionTags = false
		return parserkit.Adapt(ctx, base, trees, opts)
	}
	return candidate, err
}

func (r *round) load(ctx context.Context, version string) (*parserkit.Grammar, error) {
	var similar []byte
	if r.base != nil {
		if r.base.Version() == version {
			return r.base, nil
		}
		similar = r.base.Bytes()
	}
	file, err := r.registry.FetchLike(ctx, version, similar)
	if err != nil {
		return nil, err
	}
	g, err := parserkit.Decode(file)
	if err != nil {
		return nil, fmt.Errorf("version %s: %w", registry.Name(version), err)
	}
	return g, nil
}

// record ends the round, unless a person or another sidecar has changed what it was measured against.
func (r *round) record(ctx context.Context, candidate *parserkit.Grammar) error {
	now, err := r.registry.Sync(ctx)
	if err != nil {
		return err
	}
	err = registry.ErrStale
	if now.Latest().ID == r.state.Latest().ID && now.Base() == r.state.Base() && len(now.Decisions) == len(r.state.Decisions) {
		err = r.write(ctx, candidate)
	}
	if errors.Is(err, registry.ErrStale) {
		r.Log.Info("the round was overtaken by a change in the registry, and is dropped")
		r.metrics.rounds.WithLabelValues(overtaken).Inc()
		return nil
	}
	if err != nil {
		return err
	}
	r.metrics.rounds.WithLabelValues(r.decision.GetOutcome()).Inc()
	r.Log.Info("finished a round", "outcome", r.decision.GetOutcome(), "reason", r.decision.GetReason(),
		"candidate", r.decision.GetCandidate(), "shared", r.decision.GetShared(), "agreement", r.decision.GetAgreement())
	if err := r.registry.Prune(ctx, r.author(), r.Keep); err != nil && ctx.Err() == nil {
		r.Log.Warn("old grammar files are left for the next round to prune", "cause", err)
	}
	return nil
}

func (r *round) write(ctx context.Context, candidate *parserkit.Grammar) error {
	switch {
	case candidate != nil:
		origin := registry.Origin{Base: r.decision.GetBase(), Corrections: r.decision.GetCorrections()}
		version, err := r.registry.Publish(ctx, r.author(), candidate.Bytes(), origin)
		if err != nil {
			return err
		}
		return r.registry.Promote(ctx, r.Name, r.state, version, r.decision)
	case r.decision.GetRival() != r.state.Active() && r.decision.GetOutcome() != Failed:
		r.decide(Reverted, "the active grammar learned from a withdrawn correction, and has no successor: "+r.decision.GetReason())
		return r.registry.Promote(ctx, r.Name, r.state, r.decision.GetRival(), r.decision)
	}
	return r.registry.Decide(ctx, r.Name, r.decision)
}

func (r *round) author() registry.Author { return registry.Author{Name: r.Name, Sidecar: true} }
