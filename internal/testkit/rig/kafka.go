package rig

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/producer"
)

// Group is the workers' consumer group.
const Group = "treeline"

// Kafka is a cluster inside this process, with Treeline's topics.
type Kafka struct {
	*cluster.Cluster
	Fake *kfake.Cluster

	dir     string
	options []kfake.Opt
}

// StartKafka starts one broker, unless the options say otherwise. The caller must call Close.
// The logs are on disk: in memory, the broker would pause to copy them as they grow.
func StartKafka(ctx context.Context, partitions int, options ...kfake.Opt) (*Kafka, error) {
	dir, err := os.MkdirTemp("", "treeline-kafka-")
	if err != nil {
		return nil, err
	}
	defaults := []kfake.Opt{kfake.NumBrokers(1), kfake.DataDir(dir), kfake.GroupMinSessionTimeout(time.Second)}
	k := &Kafka{dir: dir, options: append(defaults, options...)}
	if err := k.Reopen(); err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	settings := cluster.Settings{Brokers: k.Fake.ListenAddrs()}
	if k.Cluster, err = settings.Open(slog.New(slog.DiscardHandler)); err == nil {
		_, err = k.CreateTopics(ctx, cluster.Layout{Partitions: partitions})
	}
	if err != nil {
		k.Close()
		return nil, err
	}
	return k, nil
}

// Reopen starts the brokers from their files, after Fake was closed. The options must fix their ports.
func (k *Kafka) Reopen() error {
	fake, err := kfake.NewCluster(k.options...)
	if err == nil {
		k.Fake = fake
	}
	return err
}

// Close stops the brokers and deletes their files.
func (k *Kafka) Close() {
	k.Fake.Close()
	os.RemoveAll(k.dir)
}

// Feed writes texts to the partitions of the sentences topic in turn.
func (k *Kafka) Feed(ctx context.Context, texts []string) error {
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	records := make([]producer.Record, len(texts))
	for i, text := range texts {
		records[i] = producer.Record{Topic: k.Topics.Sentences, Partition: i, Value: []byte(text)}
	}
	p := k.NewProducer()
	defer p.Close()
	return p.Write(ctx, records...)
}

// Size returns what a topic holds.
func (k *Kafka) Size(topic string) (records, bytes int) {
	for _, partition := range k.Fake.PartitionInfos(topic) {
		records += int(partition.HighWatermark)
		bytes += int(partition.NumBytes)
	}
	return records, bytes
}

// Count returns how many records a topic holds.
func (k *Kafka) Count(topic string) int {
	records, _ := k.Size(topic)
	return records
}

// Lag returns how many records of the sentences topic the workers have not committed.
func (k *Kafka) Lag() int {
	lag := k.Count(k.Topics.Sentences)
	if group := k.Fake.GroupInfo(Group); group != nil {
		for _, commit := range group.Commits[k.Topics.Sentences] {
			lag -= int(commit.Offset)
		}
	}
	return lag
}

// Drain waits until the workers have committed everything. It gives up only when they stop making progress.
func (k *Kafka) Drain(ctx context.Context) error {
	for lag := k.Lag(); lag > 0; lag = k.Lag() {
		if err := Await(ctx, "the workers commit", func() bool { return k.Lag() < lag }); err != nil {
			return err
		}
	}
	return nil
}
