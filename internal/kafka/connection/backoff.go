package connection

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"
)

// The bounds of the pause between failures.
const (
	FirstBackoff   = 25 * time.Millisecond
	LongestBackoff = time.Second
)

// Backoff is the growing pause between failures.
type Backoff struct {
	Logger *slog.Logger
	pause  time.Duration
	logged time.Time
}

// Reset is for after a success.
func (b *Backoff) Reset() { b.pause = 0 }

// Wait logs a failure now and then, pauses, and reports whether ctx is still live.
func (b *Backoff) Wait(ctx context.Context, message string, cause error) bool {
	// One failure is routine: it is how a client learns that a leader has moved.
	if ctx.Err() == nil && b.pause > 0 && time.Since(b.logged) > 30*time.Second {
		b.Logger.Warn(message, "cause", cause)
		b.logged = time.Now()
	}
	b.pause = min(max(2*b.pause, FirstBackoff), LongestBackoff)
	return Sleep(ctx, b.pause/2+rand.N(b.pause/2))
}

// Sleep reports whether the time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
