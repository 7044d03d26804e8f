package sidecar

import (
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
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

	burst, latest time.Time
	// records and changed identify the mail and the state that this was worked out from.
	records int
	changed <-chan struct{}
}

func newBacklog(state registry.State, m mail) backlog {
	var last registry.Decision
	if n := len(state.Decisions); n > 0 {
		last = state.Decisions[n-1]
	}
	_, fresh := m.book.Split(last.GetCorrections())
	b := backlog{
		fresh: len(fresh), lastRound: last.Time, burst: m.burst, latest: m.latest, records: m.records,
		worthRepeating: len(m.book) > 0 && (last.GetBase() != state.Base() || last.GetOutcome() == Failed),
	}
	for partition, next := range m.requests {
		b.requested = b.requested || next > last.GetControl()[partition]
	}
	if hold := state.Latest().GetHold(); hold != nil {
		_, since := m.book.Split(hold.GetCorrections())
		b.held = len(since) == 0
	}
	if active, _ := state.Version(state.Active()); active.By.Sidecar {
		withdrawn := m.book.WithdrawnSince(active.GetCorrections())
		b.tainted = slices.ContainsFunc(withdrawn, func(e corrections.Entry) bool { return !heldOut(e.Tree) })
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
