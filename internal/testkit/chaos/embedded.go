package chaos

import (
	"context"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// embeddedCluster runs inside this process. Its brokers share one log, so they act out the faults of replication.
type embeddedCluster struct {
	*run
	ports []*port
}

func (c *embeddedCluster) start(ctx context.Context) (*rig.Kafka, error) {
	var numbers []int
	for range brokers {
		p, err := openPort()
		if err != nil {
			return nil, err
		}
		c.ports, numbers = append(c.ports, p), append(numbers, p.number())
	}
	return rig.StartKafka(ctx, partitions, kfake.Ports(numbers...), kfake.ListenFn(func(_, address string) (net.Listener, error) {
		return c.ports[slices.IndexFunc(c.ports, func(p *port) bool { return p.socket.Addr().String() == address })].listen(), nil
	}))
}

func (c *embeddedCluster) close() {
	for _, p := range c.ports {
		p.socket.Close()
	}
}

func (c *embeddedCluster) audit(ctx context.Context) (rig.Delivery, error) {
	return rig.Audit(ctx, c.kafka.Cluster, rig.SentencesIn)
}

func (c *embeddedCluster) faults() []fault {
	return []fault{
		{"kill -9 of a worker whose writes are refused", 1, c.blockAndKillWorker},
		{"restart of a broker", 1, c.restartBroker},
		{"restart of all brokers", 1, c.restartCluster},
		{"move of leaders and the coordinator", 1, c.moveLeaders},
		{"refused writes", 1, c.refuseWrites},
		{"refused commits", 1, c.refuseCommits},
	}
}

func (c *embeddedCluster) blockAndKillWorker(ctx context.Context) error {
	defer c.refuse(kmsg.Produce, kerr.NotEnoughReplicas)()
	return c.killBlockedWorker(ctx)
}

func (c *embeddedCluster) restartBroker(ctx context.Context) error {
	node := c.random.IntN(brokers)
	if err := errors.Join(c.kafka.Fake.RemoveNode(int32(node)), c.wait(ctx, 400*time.Millisecond)); err != nil {
		return err
	}
	_, _, err := c.kafka.Fake.AddNode(int32(node), c.ports[node].number())
	return err
}

func (c *embeddedCluster) restartCluster(ctx context.Context) error {
	c.kafka.Fake.Close()
	if err := c.wait(ctx, 400*time.Millisecond); err != nil {
		return err
	}
	return c.kafka.Reopen()
}

func (c *embeddedCluster) moveLeaders(context.Context) error {
	c.kafka.Fake.ShufflePartitionLeaders()
	c.kafka.Fake.RehashCoordinators()
	return nil
}

// refuseWrites includes the two errors after which the records are in the log all the same.
func (c *embeddedCluster) refuseWrites(ctx context.Context) error {
	defer c.refuse(kmsg.Produce, kerr.NotEnoughReplicas, kerr.NotEnoughReplicasAfterAppend, kerr.RequestTimedOut, kerr.KafkaStorageError)()
	return c.wait(ctx, 400*time.Millisecond)
}

func (c *embeddedCluster) refuseCommits(ctx context.Context) error {
	defer c.refuse(kmsg.OffsetCommit, kerr.CoordinatorNotAvailable, kerr.CoordinatorLoadInProgress, kerr.UnknownServerError)()
	return c.wait(ctx, 700*time.Millisecond)
}

// refuse answers a kind of request with one of the errors, until stop is called.
func (c *embeddedCluster) refuse(request kmsg.Key, errs ...*kerr.Error) (stop func()) {
	return c.kafka.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{request}, Err: errs[c.random.IntN(len(errs))], Count: -1}).Remove
}
