package cluster

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"
)

// promptCompaction bounds what a process reads of a compacted topic when it starts. By default a broker leaves
// the newest gigabyte alone, and the rest until half of it is new.
var promptCompaction = map[string]string{"segment.bytes": "4194304", "min.cleanable.dirty.ratio": "0.1"}

// setOnTopic is the source of a setting that is the topic's own, and not its broker's.
const setOnTopic = 1

func (t topic) compacted() bool { return t.config["cleanup.policy"] == "compact" }

// HastenCompaction gives the compacted topics each setting for prompt compaction that they have no value of their own for.
// The first release made them with none. It returns what it has changed, as "topic: name=value".
func (c *Cluster) HastenCompaction(ctx context.Context) (changed []string, err error) {
	client, closeClient := c.admin()
	defer closeClient()
	for _, t := range c.Topics.all() {
		if !t.compacted() {
			continue
		}
		entries, err := describe(ctx, client, *t.name, promptCompaction)
		if err != nil {
			return changed, err
		}
		change := kafka.IncrementalAlterConfigsRequestResource{ResourceType: kafka.ResourceTypeTopic, ResourceName: *t.name}
		var settings []string
		for _, entry := range entries {
			if value, ok := promptCompaction[entry.ConfigName]; ok && entry.ConfigSource != setOnTopic && !entry.ReadOnly {
				change.Configs = append(change.Configs, kafka.IncrementalAlterConfigsRequestConfig{Name: entry.ConfigName, Value: value})
				settings = append(settings, entry.ConfigName+"="+value)
			}
		}
		if len(settings) == 0 {
			continue
		}
		wanted := strings.Join(slices.Sorted(slices.Values(settings)), ",")
		if err := alter(ctx, client, change); err != nil {
			return changed, fmt.Errorf("%s is compacted late, which slows every start: give it %s, or the nearest that is allowed (%w)",
				*t.name, wanted, err)
		}
		changed = append(changed, *t.name+": "+wanted)
	}
	return changed, nil
}

// describe returns a topic's values for the settings that the map names, and none if the topic is missing.
func describe(
	ctx context.Context, client *kafka.Client, topic string, settings map[string]string,
) (entries []kafka.DescribeConfigResponseConfigEntry, err error) {
	response, err := client.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{
		{ResourceType: kafka.ResourceTypeTopic, ResourceName: topic, ConfigNames: slices.Sorted(maps.Keys(settings))},
	}})
	if err != nil {
		return nil, fmt.Errorf("cannot read the settings of %s: %w", topic, err)
	}
	for _, resource := range response.Resources {
		if resource.Error != nil && !errors.Is(resource.Error, kafka.UnknownTopicOrPartition) {
			return nil, fmt.Errorf("cannot read the settings of %s: %w", topic, resource.Error)
		}
		entries = append(entries, resource.ConfigEntries...)
	}
	return entries, nil
}

func alter(ctx context.Context, client *kafka.Client, change kafka.IncrementalAlterConfigsRequestResource) error {
	response, err := client.IncrementalAlterConfigs(ctx,
		&kafka.IncrementalAlterConfigsRequest{Resources: []kafka.IncrementalAlterConfigsRequestResource{change}})
	if err != nil {
		return err
	}
	for _, resource := range response.Resources {
		err = errors.Join(err, resource.Error)
	}
	return err
}
