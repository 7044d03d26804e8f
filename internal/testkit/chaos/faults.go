package chaos

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// fault breaks something, and returns once it has mended it.
type fault struct {
	name   string
	inject func(*run, context.Context) error
}

var faults = []fault{
	{"kill -9 of a worker", (*run).killWorker},
	{"kill -9 of a worker whose writes are refused", (*run).killBlockedWorker},
	{"kill -9 of a plugin", (*run).killPlugin},
	{"worker stopped past its session", (*run).suspendWorker},
	{"plugin stopped", (*run).suspendPlugin},
	{"restart of a broker", (*run).restartBroker},
	{"restart of all brokers", (*run).restartCluster},
	{"move of leaders and the coordinator", (*run).moveLeaders},
	{"refused writes", (*run).refuseWrites},
	{"refused commits", (*run).refuseCommits},
}

// Kinds is the number of kinds of fault.
var Kinds = len(faults)

// wait waits for between the given time and half as long again.
func (r *run) wait(ctx context.Context, least time.Duration) error {
	return rig.Sleep(ctx, least+time.Duration(r.random.Int64N(int64(least/2))))
}

func (r *run) killWorker(context.Context) error {
	victim := r.random.IntN(workers)
	r.workers[victim].Kill()
	replacement, err := r.startWorker()
	if err == nil {
		r.workers[victim] = replacement
	}
	return err
}

// killBlockedWorker holds the output back for longer than the time between commits. A commit that is early then loses records.
func (r *run) killBlockedWorker(ctx context.Context) error {
	defer r.refuse(kmsg.Produce, kerr.NotEnoughReplicas)()
	return errors.Join(r.wait(ctx, 700*time.Millisecond), r.killWorker(ctx))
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

func (r *run) restartBroker(ctx context.Context) error {
	node := r.random.IntN(brokers)
	if err := errors.Join(r.kafka.Fake.RemoveNode(int32(node)), r.wait(ctx, 400*time.Millisecond)); err != nil {
		return err
	}
	_, _, err := r.kafka.Fake.AddNode(int32(node), r.ports[node].number())
	return err
}

func (r *run) restartCluster(ctx context.Context) error {
	r.kafka.Fake.Close()
	if err := r.wait(ctx, 400*time.Millisecond); err != nil {
		return err
	}
	return r.kafka.Reopen()
}

func (r *run) moveLeaders(context.Context) error {
	r.kafka.Fake.ShufflePartitionLeaders()
	r.kafka.Fake.RehashCoordinators()
	return nil
}

// refuseWrites includes the two errors after which the records are in the log all the same.
func (r *run) refuseWrites(ctx context.Context) error {
	defer r.refuse(kmsg.Produce, kerr.NotEnoughReplicas, kerr.NotEnoughReplicasAfterAppend, kerr.RequestTimedOut, kerr.KafkaStorageError)()
	return r.wait(ctx, 400*time.Millisecond)
}

func (r *run) refuseCommits(ctx context.Context) error {
	defer r.refuse(kmsg.OffsetCommit, kerr.CoordinatorNotAvailable, kerr.CoordinatorLoadInProgress, kerr.UnknownServerError)()
	return r.wait(ctx, 700*time.Millisecond)
}

// refuse answers a kind of request with one of the errors, until stop is called.
func (r *run) refuse(request kmsg.Key, errs ...*kerr.Error) (stop func()) {
	refusal := r.kafka.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{request}, Err: errs[r.random.IntN(len(errs))], Count: -1})
	return func() {
		refusal.Remove()
		r.report.Refused += refusal.Hits()
	}
}
