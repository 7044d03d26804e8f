package sidecar

import (
	"maps"
	"time"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
)

// Corrections often come as a file. A round waits for a pause, so as to have all of it, but not for long.
const (
	quietPeriod  = time.Second
	longestBurst = 10 * time.Second
)

// backlog is what has happened since the last round.
type backlog struct {
	// pending counts the new corrections and withdrawals.
	pending   int
	requested bool
	// worthRepeating is true if the same corrections could now have another outcome.
	worthRepeating bool
	// learnedWithdrawn is true if the active grammar learned from a correction that has been withdrawn.
	learnedWithdrawn bool
	// rolledBack is true while a person's rollback stands.
	rolledBack bool
	lastRound  time.Time

	progress
}

// newBacklog needs the follower's lock.
func newBacklog(state registry.State, f *follower) backlog {
	last := state.LastDecision()
	b := backlog{
		pending: f.countSince(last.GetCorrections()), lastRound: last.Time,
		progress:       progress{maps.Clone(f.corrections), maps.Clone(f.requests), f.burst, f.latest},
		worthRepeating: len(f.corrections) > 0 && (last.GetBase() != state.Base() || last.GetOutcome() == Failed),
	}
	for partition, next := range f.requests {
		b.requested = b.requested || next > last.GetControl()[partition]
	}
	if hold := state.Latest().GetHold(); hold != nil {
		b.rolledBack = f.countSince(hold.GetCorrections()) == 0
	}
	if active, _ := state.Version(state.Active()); active.By.Sidecar {
		b.learnedWithdrawn = f.withdrawnSince(active.GetCorrections())
	}
	return b
}

// due says why a round should start now, or returns "".
func (s *sidecar) due(b backlog, now time.Time) string {
	since := b.lastRound
	if since.IsZero() {
		since = s.started
	}
	switch {
	case b.requested:
		return "a request"
	case b.rolledBack, now.Sub(b.latest) < quietPeriod && now.Sub(b.burst) < longestBurst:
		return ""
	case b.learnedWithdrawn && b.pending > 0:
		return "a withdrawal"
	case s.After > 0 && b.pending >= s.After:
		return "new corrections"
	case s.Every > 0 && now.Sub(since) >= s.Every && (b.pending > 0 || b.worthRepeating):
		return "the period"
	}
	return ""
}
