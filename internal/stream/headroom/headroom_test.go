package headroom

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestHeadroomIsTheSameForAnyLiveHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	Keep(1)
	for _, megabytes := range []int{6, 64, 6} {
		live := make([]byte, megabytes<<20)
		heap := []metrics.Sample{{Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/live:bytes"}}
		for deadline, room := time.Now().Add(time.Minute), 0; room < 15 || room > 19; {
			if time.Now().After(deadline) {
				t.Fatalf("with %d MB live there is room for %d MB, want 16", megabytes, room)
			}
			runtime.GC()
			time.Sleep(time.Millisecond)
			metrics.Read(heap)
			room = int(heap[0].Value.Uint64()-heap[1].Value.Uint64()) >> 20
		}
		runtime.KeepAlive(live)
	}
}
