package chaos

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// apacheCluster is a controller, which is left alone, and three brokers of Apache Kafka.
type apacheCluster struct {
	*run
	nodes *apache.Cluster
}

func (c *apacheCluster) start(ctx context.Context) (kafka *rig.Kafka, err error) {
	// Every loss of a broker is waited out, so the cluster is to notice one, and get over it, sooner than by default.
	if c.nodes, err = apache.Start(ctx, apache.Config{Brokers: brokers, Properties: map[string]string{
		"broker.heartbeat.interval.ms":            "250",
		"broker.session.timeout.ms":               "2000",
		"replica.fetch.backoff.ms":                "200",
		"leader.imbalance.check.interval.seconds": "5",
	}}); err != nil {
		return nil, err
	}
	return c.nodes.Connect(ctx, partitions)
}

func (c *apacheCluster) close() {
	if c.nodes != nil {
		c.nodes.Close()
	}
}

func (c *apacheCluster) audit(ctx context.Context) (rig.Delivery, error) {
	return rig.AuditAs(ctx, c.kafka.Cluster, rig.SentencesIn, c.nodes.ReadCommitted)
}

func (c *apacheCluster) faults() []fault {
	return []fault{
		{"kill -9 of a worker whose writes are refused", 2, c.blockAndKillWorker},
		{"kill -9 of a leader", 1, c.killLeader},
		{"kill -9 of all brokers", 1, c.killAll},
		{"rolling restart", brokers, c.roll},
		{"too few replicas in sync", 1, c.loseReplicas},
		{"move of leaders and coordinators", 1, c.moveLeaders},
	}
}

// restart starts brokers that are down, and waits until they have caught up.
func (c *apacheCluster) restart(ctx context.Context, down ...int) error {
	for _, broker := range down {
		if err := c.nodes.Launch(broker); err != nil {
			return err
		}
	}
	return c.nodes.AwaitInSync(ctx)
}

// blockAndKillWorker stops a broker while trees need all three. Input and commits need two, and so go on.
func (c *apacheCluster) blockAndKillWorker(ctx context.Context) error {
	victim := c.random.IntN(brokers)
	if err := errors.Join(c.requireInSync(ctx, "3"), c.nodes.Stop(victim), c.feedBurst(ctx), c.killBlockedWorker(ctx)); err != nil {
		return err
	}
	return errors.Join(c.requireInSync(ctx, "2"), c.restart(ctx, victim))
}

func (c *apacheCluster) requireInSync(ctx context.Context, replicas string) error {
	change, trees := []kadm.AlterConfig{{Name: "min.insync.replicas", Value: &replicas}}, c.kafka.Topics.Trees
	responses, err := c.nodes.Admin.AlterTopicConfigs(ctx, change, trees)
	if err != nil {
		return err
	}
	_, err = responses.On(trees, func(r *kadm.AlterConfigsResponse) error { return r.Err })
	return err
}

func (c *apacheCluster) killLeader(ctx context.Context) error {
	partition, leader := int32(c.random.IntN(partitions)), int32(-1)
	if err := rig.Await(ctx, "the partition has a leader", func() bool {
		topics, err := c.nodes.Admin.ListTopics(ctx, c.kafka.Topics.Trees)
		details, known := topics[c.kafka.Topics.Trees].Partitions[partition]
		leader = details.Leader
		return err == nil && known && leader >= 0
	}); err != nil {
		return err
	}
	c.nodes.Kill(int(leader))
	// It cannot register again before its session is over, by when others lead.
	return c.restart(ctx, int(leader))
}

func (c *apacheCluster) killAll(ctx context.Context) error {
	all := c.random.Perm(brokers)
	for _, broker := range all {
		c.nodes.Kill(broker)
	}
	return c.restart(ctx, all...)
}

func (c *apacheCluster) roll(ctx context.Context) error {
	for i, broker := range c.random.Perm(brokers) {
		if i > 0 {
			if err := c.feedBurst(ctx); err != nil {
				return err
			}
		}
		if err := errors.Join(c.nodes.Stop(broker), c.restart(ctx, broker)); err != nil {
			return err
		}
	}
	return nil
}

// loseReplicas stops two brokers until the third is alone in sync, and so refuses every write and commit.
// They wake as leaders that have been replaced.
func (c *apacheCluster) loseReplicas(ctx context.Context) error {
	order := c.random.Perm(brokers)
	if err := c.whileSuspended(order[1:], func() error {
		return errors.Join(rig.Await(ctx, "one replica is in sync", func() bool {
			metadata, err := c.nodes.Metadata(ctx, order[0])
			return err == nil && len(metadata.Brokers) == 1
		}), c.wait(ctx, time.Second))
	}); err != nil {
		return err
	}
	return c.nodes.AwaitInSync(ctx)
}

func (c *apacheCluster) whileSuspended(victims []int, do func() error) error {
	if len(victims) == 0 {
		return do()
	}
	process, err := os.FindProcess(c.nodes.Process(victims[0]).PID())
	if err != nil {
		return err
	}
	resume, err := rig.Suspend(process)
	if err != nil {
		return err
	}
	defer resume()
	return c.whileSuspended(victims[1:], do)
}

// moveLeaders prefers the next replica of every partition, and has it elected.
// The coordinators of groups and transactions go with the partitions of Kafka's own topics.
func (c *apacheCluster) moveLeaders(ctx context.Context) error {
	metadata, err := c.nodes.Metadata(ctx, 0)
	if err != nil {
		return err
	}
	var moves kadm.AlterPartitionAssignmentsReq
	for _, topic := range metadata.Topics {
		for _, p := range topic.Partitions {
			moves.Assign(*topic.Topic, p.Partition, rotated(p))
		}
	}
	moved, err := c.nodes.Admin.AlterPartitionAssignments(ctx, moves)
	if err := errors.Join(err, moved.Error()); err != nil {
		return fmt.Errorf("reordering the replicas: %w", err)
	}
	_, err = c.nodes.Admin.ElectLeaders(ctx, kadm.ElectPreferredReplica, nil)
	return err
}

// rotated returns the replicas, from the one after the leader.
func rotated(p kmsg.MetadataResponseTopicPartition) []int32 {
	next := slices.Index(p.Replicas, p.Leader) + 1
	return slices.Concat(p.Replicas[next:], p.Replicas[:next])
}
