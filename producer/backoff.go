package producer

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"
)

const (
	firstBackoff   = 25 * time.Millisecond
	longestBackoff = time.Second
)

// backoff is the growing pause between failures.
type backoff struct {
	logger *slog.Logger
	pause  time.Duration
	logged time.Time
}

func (b *backoff) reset() { b.pause = 0 }

func (b *backoff) wait(ctx context.Context, message string, cause error) {
	// One failure is routine: it is how a client learns that a leader has moved.
	if b.pause > 0 && time.Since(b.logged) > 30*time.Second {
		b.logger.Warn(message, "cause", cause)
		b.logged = time.Now()
	}
	b.pause = min(max(2*b.pause, firstBackoff), longestBackoff)
	select {
	case <-time.After(b.pause/2 + rand.N(b.pause/2)):
	case <-ctx.Done():
	}
}
