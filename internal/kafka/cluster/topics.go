package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
)

// Topics holds the name of each topic.
type Topics struct {
	Sentences, Trees, Scores, Review, Corrections, Grammars, DeadLetters, Control string
}

// topic describes how one topic must be set up.
type topic struct {
	role string
	name *string
	// partitioned topics carry the stream, and have many partitions. The others have one, so that all readers see one order.
	partitioned bool
	config      map[string]string
	// stateful topics lose state when their config is any other.
	stateful bool
}

func (t *Topics) all() []topic {
	const day = 24 * time.Hour
	expiring := func(age time.Duration) map[string]string {
		return map[string]string{"cleanup.policy": "delete", "retention.ms": strconv.FormatInt(age.Milliseconds(), 10)}
	}
	compacted := map[string]string{"cleanup.policy": "compact"}
	unlimited := map[string]string{"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
	return []topic{
		{role: "sentences", name: &t.Sentences, partitioned: true, config: expiring(7 * day)},
		{role: "trees", name: &t.Trees, partitioned: true, config: expiring(7 * day)},
		{role: "scores", name: &t.Scores, partitioned: true, config: expiring(7 * day)},
		{role: "review", name: &t.Review, config: expiring(30 * day)},
		{role: "corrections", name: &t.Corrections, config: unlimited, stateful: true},
		{role: "grammars", name: &t.Grammars, config: compacted, stateful: true},
		{role: "dead-letters", name: &t.DeadLetters, config: expiring(30 * day)},
		{role: "control", name: &t.Control, config: compacted, stateful: true},
	}
}

// Layout is the size of the topics to create.
type Layout struct {
	// Partitions is for sentences, trees and scores. The other topics have one.
	Partitions int
	// ReplicationFactor is the number of copies. Zero means 3, or one on each broker if there are fewer.
	ReplicationFactor int
}

// maxPartitions is far above any fleet's size. A broker that is asked for millions runs out of memory.
const maxPartitions = 10_000

// Validate returns an error that names the first setting that is wrong.
func (l Layout) Validate() error {
	switch {
	case l.Partitions < 1 || l.Partitions > maxPartitions:
		return fmt.Errorf("--partitions is %d: it must be from 1 to %d", l.Partitions, maxPartitions)
	case l.ReplicationFactor < 0 || l.ReplicationFactor > math.MaxInt16:
		return fmt.Errorf("--replication-factor is %d: it must be from 1 to the number of brokers", l.ReplicationFactor)
	}
	return nil
}

// TopicState says what CreateTopics did about one topic.
type TopicState struct {
	Name    string
	Created bool
}

// CreateTopics makes the topics that do not exist yet, and leaves the others as they are.
func (c *Cluster) CreateTopics(ctx context.Context, layout Layout) ([]TopicState, error) {
	if err := layout.Validate(); err != nil {
		return nil, err
	}
	client, closeClient := c.admin()
	defer closeClient()
	metadata, err := client.Metadata(ctx, &kafka.MetadataRequest{})
	if err != nil {
		return nil, c.explain(err)
	}
	brokers := len(metadata.Brokers)
	layout.ReplicationFactor = cmp.Or(layout.ReplicationFactor, min(brokers, 3))
	// To ask only for what is missing needs no right to create the rest.
	missing := slices.DeleteFunc(c.Topics.all(), func(t topic) bool {
		return slices.ContainsFunc(metadata.Topics, func(known kafka.Topic) bool { return known.Name == *t.name && known.Error == nil })
	})
	refusals, err := create(ctx, client, missing, layout, promptCompaction)
	if err != nil {
		return nil, err
	}
	// A hosted service may limit the settings for compaction. The topics work without them.
	limited := slices.DeleteFunc(missing, func(t topic) bool {
		refusal := refusals[*t.name]
		return !t.compacted() || !errors.Is(refusal, kafka.PolicyViolation) && !errors.Is(refusal, kafka.InvalidConfiguration)
	})
	second, err := create(ctx, client, limited, layout, nil)
	if err != nil {
		return nil, err
	}
	maps.Copy(refusals, second)
	var states []TopicState
	for _, t := range c.Topics.all() {
		switch refusal, asked := refusals[*t.name]; {
		case refusal == nil || errors.Is(refusal, kafka.TopicAlreadyExists):
			states = append(states, TopicState{Name: *t.name, Created: asked && refusal == nil})
		case errors.Is(refusal, kafka.InvalidReplicationFactor) && layout.ReplicationFactor > brokers:
			err = errors.Join(err, fmt.Errorf("cannot create %s: --replication-factor is %d, and the number of brokers is %d",
				*t.name, layout.ReplicationFactor, brokers))
		default:
			err = errors.Join(err, fmt.Errorf("cannot create %s: %w", *t.name, refusal))
		}
	}
	return states, err
}

// create returns the broker's answer for each topic, which is nil for one that it has made.
func create(
	ctx context.Context, client *kafka.Client, topics []topic, layout Layout, compaction map[string]string,
) (map[string]error, error) {
	if len(topics) == 0 {
		return map[string]error{}, nil
	}
	var request kafka.CreateTopicsRequest
	for _, t := range topics {
		if t.compacted() {
			t.config = maps.Clone(t.config)
			maps.Copy(t.config, compaction)
		}
		request.Topics = append(request.Topics, t.request(layout))
	}
	response, err := client.CreateTopics(ctx, &request)
	if err != nil {
		return nil, fmt.Errorf("cannot create the topics: %w", err)
	}
	return response.Errors, nil
}

func (t topic) request(layout Layout) kafka.TopicConfig {
	wanted := kafka.TopicConfig{Topic: *t.name, NumPartitions: 1, ReplicationFactor: layout.ReplicationFactor}
	if t.partitioned {
		wanted.NumPartitions = layout.Partitions
	}
	for name, value := range t.config {
		wanted.ConfigEntries = append(wanted.ConfigEntries, kafka.ConfigEntry{ConfigName: name, ConfigValue: value})
	}
	if layout.ReplicationFactor >= 3 {
		// Otherwise "all in-sync replicas" may be one disk.
		wanted.ConfigEntries = append(wanted.ConfigEntries, kafka.ConfigEntry{ConfigName: "min.insync.replicas", ConfigValue: "2"})
	}
	return wanted
}

// Audit returns a warning for each way in which the corrections, grammars or control topic is set up to lose state.
// Given names, it looks at those topics only. A missing topic gets no warning.
func (c *Cluster) Audit(ctx context.Context, names ...string) ([]string, error) {
	client, closeClient := c.admin()
	defer closeClient()
	var warnings []string
	for _, t := range c.Topics.all() {
		if !t.stateful || len(names) > 0 && !slices.Contains(names, *t.name) {
			continue
		}
		entries, err := describe(ctx, client, *t.name, t.config)
		if err != nil {
			return warnings, err
		}
		for _, entry := range entries {
			if want, ok := t.config[entry.ConfigName]; ok && entry.ConfigValue != want {
				warnings = append(warnings,
					fmt.Sprintf("%s has %s=%s, so it can lose records: set it to %s", *t.name, entry.ConfigName, entry.ConfigValue, want))
			}
		}
	}
	return warnings, nil
}
