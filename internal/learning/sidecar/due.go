package sidecar

import (
	"maps"
	"time"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
)

// Corrections often come as a file. A round waits for a lull, so as to have all of it, but not for long.
const (
	lull         = time.Second
	longestBurst = 10 * time.Second
)

// backlog is what has happened since the last round.
type backlog struct {
	// fresh counts the new corrections and withdrawals.
	fresh     int
	requested bool
	// worthRepeating is true if the same corrections could now have another outcome.
	worthRepeating bool
	// tainted is true if the active grammar learned from a correction that has been withdrawn.
	tainted bool
	// held is true while a person's rollback stands.
	held      bool
	lastRound time.Time

	progress
}

// newBacklog needs the inbox's lock.
func newBacklog(state registry.State, in *inbox) backlog {
	last := state.LastDecision()
	b := backlog{
		fresh: in.countSince(last.GetCorrections()), lastRound: last.Time,
		progress:       progress{maps.Clone(in.corrections), maps.Clone(in.requests), in.burst, in.latest},
		worthRepeating: len(in.corrections) > 0 && (last.GetBase() != state.Base() || last.GetOutcome() == Failed),
	}
	for partition, next := range in.requests {
		b.requested = b.requested || next > last.GetControl()[partition]
	}
	if hold := state.Latest().GetHold(); hold != nil {
		b.held = in.countSince(hold.GetCorrections()) == 0
	}
	if active, _ := state.Version(state.Active()); active.By.Sidecar {
		b.tainted = in.withdrawnSince(active.GetCorrections())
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
	case b.held, now.Sub(b.latest) < lull && now.Sub(b.burst) < longestBurst:
		return ""
	case b.tainted && b.fresh > 0:
		return "a withdrawal"
	case s.After > 0 && b.fresh >= s.After:
		return "new corrections"
	case s.Every > 0 && now.Sub(since) >= s.Every && (b.fresh > 0 || b.worthRepeating):
		return "the period"
	}
	return ""
}
