package worker

import (
	"math"
	"testing"
	"time"
)

func TestPaceFollowsTheParserAndIgnoresIdleTime(t *testing.T) {
	p, now := newPace(2), time.Now()
	for _, want := range []float64{100_000, 3000, 50, 40_000} {
		// Two calls at a time, for half a minute in all.
		for range 300 {
			now = now.Add(time.Hour)
			p.begin(now)
			p.begin(now)
			now = now.Add(100 * time.Millisecond)
			p.end(now, int(want/10)-1)
			p.end(now, 1)
		}
		if got := p.wordsPerSecond(); math.Abs(got/want-1) > 0.01 {
			t.Errorf("got %.0f words a second, want %.0f", got, want)
		}
	}
}
