package chaos

import (
	"context"
	"os"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// Kinds is the number of kinds of fault, with either kind of broker.
const Kinds = 10

// fault breaks something, and returns once it has mended it.
type fault struct {
	name string
	// steps is how many bursts of input it needs. It calls feedBurst for each but the first.
	steps  int
	inject func(context.Context) error
}

func (r *run) workerFaults() []fault {
	return []fault{
		{"kill -9 of a worker", 1, r.killWorker},
		{"kill -9 of a plugin", 1, r.killPlugin},
		{"worker stopped past its session", 1, r.suspendWorker},
		{"plugin stopped", 1, r.suspendPlugin},
	}
}

// wait waits for between the given time and half as long again.
func (r *run) wait(ctx context.Context, least time.Duration) error {
	return rig.Sleep(ctx, least+time.Duration(r.random.Int64N(int64(least/2))))
}

func (r *run) killWorker(context.Context) error {
	victim := r.random.IntN(workers)
	r.workers[victim].Kill()
	replacement, err := r.startWorker(victim)
	if err == nil {
		r.workers[victim] = replacement
	}
	return err
}

// killBlockedWorker is for while writes are refused. It waits for longer than the time between commits,
// so that a commit that is early loses records.
func (r *run) killBlockedWorker(ctx context.Context) error {
	if err := r.wait(ctx, 700*time.Millisecond); err != nil {
		return err
	}
	return r.killWorker(ctx)
}

func (r *run) killPlugin(ctx context.Context) error {
	plugin, err := r.findPlugin(ctx)
	if err != nil {
		return err
	}
	return plugin.Kill()
}

func (r *run) suspendPlugin(ctx context.Context) error {
	plugin, err := r.findPlugin(ctx)
	if err != nil {
		return err
	}
	return r.suspend(ctx, plugin, 500*time.Millisecond)
}

// findPlugin leaves alone the first plugin of a worker that is starting: a worker that cannot start one exits.
func (r *run) findPlugin(ctx context.Context) (*os.Process, error) {
	worker := r.workers[r.random.IntN(workers)]
	var children []int
	if err := rig.Await(ctx, "the worker has a plugin", func() bool {
		children = worker.Children()
		return len(children) > 0 && strings.Contains(worker.Stderr.String(), "the plugin is ready")
	}); err != nil {
		return nil, err
	}
	return os.FindProcess(children[0])
}

// suspendWorker makes a zombie: it wakes with records in flight whose partitions have gone to others.
func (r *run) suspendWorker(ctx context.Context) error {
	worker, err := os.FindProcess(r.workers[r.random.IntN(workers)].PID())
	if err != nil {
		return err
	}
	return r.suspend(ctx, worker, sessionTimeout+500*time.Millisecond)
}

func (r *run) suspend(ctx context.Context, process *os.Process, least time.Duration) error {
	resume, err := rig.Suspend(process)
	if err != nil {
		return err
	}
	defer resume()
	return r.wait(ctx, least)
}
