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

// Kafka is a cluster with Treeline's topics.
type Kafka struct {
	*cluster.Cluster
	Admin *Admin
	// Fake is nil unless the brokers are inside this process.
	Fake *kfake.Cluster

	dir     string
	options []kfake.Opt
}

// StartKafka starts one broker inside this process, unless the options say otherwise. The caller must call Close.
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
	if err := k.connect(ctx, k.Fake.ListenAddrs(), partitions); err != nil {
		k.Close()
		return nil, err
	}
	return k, nil
}

// Connect is StartKafka for brokers that run already.
func Connect(ctx context.Context, brokers []string, partitions int) (*Kafka, error) {
	k := new(Kafka)
	if err := k.connect(ctx, brokers, partitions); err != nil {
		k.Close()
		return nil, err
	}
	return k, nil
}

func (k *Kafka) connect(ctx context.Context, brokers []string, partitions int) (err error) {
	settings := cluster.Settings{Brokers: brokers}
	if k.Cluster, err = settings.Open(slog.New(slog.DiscardHandler)); err != nil {
		return err
	}
	if k.Admin, err = NewAdmin(brokers); err != nil {
		return err
	}
	_, err = k.CreateTopics(ctx, cluster.Layout{Partitions: partitions})
	return err
}

// Reopen starts the brokers from their files, after Fake was closed. The options must fix their ports.
func (k *Kafka) Reopen() error {
	fake, err := kfake.NewCluster(k.options...)
	if err == nil {
		k.Fake = fake
	}
	return err
}

// Close stops the brokers that are inside this process, and deletes their files.
func (k *Kafka) Close() {
	if k.Admin != nil {
		k.Admin.Close()
	}
	if k.Fake != nil {
		k.Fake.Close()
		os.RemoveAll(k.dir)
	}
}

// Feed writes texts to the partitions of the sentences topic in turn.
func (k *Kafka) Feed(ctx context.Context, texts []string) error {
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	p := k.NewProducer()
	defer p.Close()
	return p.Write(ctx, k.inputs(texts)...)
}

// FeedSteadily is Feed once in each interval, until ctx ends.
func (k *Kafka) FeedSteadily(ctx context.Context, texts []string, interval time.Duration) error {
	p := k.NewProducer()
	defer p.Close()
	for ticks := time.Tick(interval); ctx.Err() == nil; <-ticks {
		if err := p.Write(ctx, k.inputs(texts)...); err != nil && ctx.Err() == nil {
			return err
		}
	}
	return nil
}

func (k *Kafka) inputs(texts []string) []producer.Record {
	records := make([]producer.Record, len(texts))
	for i, text := range texts {
		records[i] = producer.Record{Topic: k.Topics.Sentences, Partition: i, Value: []byte(text)}
	}
	return records
}

// Count is [Admin.Count].
func (k *Kafka) Count(topic string) int { return k.Admin.Count(topic) }

// Lag returns how many records of the sentences topic the workers have not committed.
func (k *Kafka) Lag() int { return k.Admin.LagOf(Group, k.Topics.Sentences) }

// Drain waits until the workers have committed everything. It gives up only when they stop making progress.
func (k *Kafka) Drain(ctx context.Context) error {
	for lag := k.Lag(); lag > 0; lag = k.Lag() {
		if err := Await(ctx, "the workers commit", func() bool { return k.Lag() < lag }); err != nil {
			return err
		}
	}
	return nil
}
