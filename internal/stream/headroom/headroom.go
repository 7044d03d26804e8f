// Package headroom paces the garbage collector for a process that parses.
//
// Go lets the heap grow by as much as is live. A worker has little that is live, so it would collect all the time.
// A parser has a large grammar, which costs nothing to mark, so it would double its memory for no gain.
package headroom

import (
	"cmp"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

const (
	// bytesPerCore is the garbage of about a thousand sentences.
	bytesPerCore = 16 << 20
	// leastPercent keeps the collector's work in proportion when very much is live.
	leastPercent = 20
	// leastLive is the heap below which Go does not collect.
	leastLive = 4 << 20
)

var (
	garbage atomic.Uint64
	pacing  sync.Once
)

// Keep has the collector run after a fixed amount of garbage from now on, unless GOGC says otherwise.
// The amount suits parsing on so many cores; zero means all.
func Keep(cores int) {
	if os.Getenv("GOGC") == "" {
		garbage.Store(uint64(min(cmp.Or(cores, math.MaxInt), runtime.GOMAXPROCS(0))) * bytesPerCore)
		pacing.Do(pace)
	}
}

func pace() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(max(int(100*garbage.Load()/max(live[0].Value.Uint64(), leastLive)), leastPercent))
	// The next collection finds this object dead. It holds a pointer so that it shares its block with no other.
	runtime.AddCleanup(new(*byte), func(struct{}) { pace() }, struct{}{})
}
