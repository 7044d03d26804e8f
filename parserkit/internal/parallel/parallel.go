// Package parallel spreads independent jobs over a number of goroutines.
//
// [For] hands out indices from one counter, so uneven jobs balance. There is no pool: each call starts its own goroutines,
// and the caller's is worker 0.
package parallel

import (
	"sync"
	"sync/atomic"
)

// For calls job for each index below count, and returns when all are done. The worker argument,
// which is below workers, lets a job use scratch memory that no running job shares.
func For(workers, count int, job func(worker, index int)) {
	var next atomic.Int64
	drain := func(worker int) {
		for index := int(next.Add(1)) - 1; index < count; index = int(next.Add(1)) - 1 {
			job(worker, index)
		}
	}
	var running sync.WaitGroup
	for worker := 1; worker < min(workers, count); worker++ {
		running.Go(func() { drain(worker) })
	}
	drain(0)
	running.Wait()
}
