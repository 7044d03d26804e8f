package main

import (
	"context"
	"errors"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// rounds is how often each kind of worker takes its turn. The brokers' compilers get a round more, to warm up.
const rounds = 3

// compareTransactions sets a worker with --exactly-once beside one without, on Apache Kafka.
func (b *streamBench) compareTransactions(ctx context.Context) ([][][]string, error) {
	kafka, stop, err := startThreeBrokers(ctx, 12)
	if err != nil {
		return nil, err
	}
	defer stop()
	byCPU := [][]string{{"effort", "parse, sentences a CPU second", "worker", "share of parse", "with --exactly-once", "share of the worker"}}
	byClock := [][]string{{"effort", "worker, sentences a second", "with --exactly-once", "share"}}
	texts := cycle(b.lines)(b.sentences)
	for _, effort := range b.efforts {
		flags := b.flags(effort)
		alone, err := b.parse(ctx, flags, texts)
		if err != nil {
			return nil, err
		}
		var cpu, wall [2][]time.Duration
		for round := range rounds + 1 {
			for i, flags := range [][]string{flags, append(b.flags(effort), "--exactly-once")} {
				u, err := b.commitBacklog(ctx, kafka, flags, texts)
				if err != nil {
					return nil, err
				} else if round > 0 {
					cpu[i], wall[i] = append(cpu[i], u.cpu), append(wall[i], u.wall)
				}
			}
		}
		plain, once := usage{cpu: median(cpu[0]), wall: median(wall[0])}, usage{cpu: median(cpu[1]), wall: median(wall[1])}
		byCPU = append(byCPU, []string{
			effort, b.rate(alone.cpu), b.rate(plain.cpu), share(alone.cpu, plain.cpu), b.rate(once.cpu), share(plain.cpu, once.cpu),
		})
		byClock = append(byClock, []string{effort, b.rate(plain.wall), b.rate(once.wall), share(plain.wall, once.wall)})
	}
	return [][][]string{byCPU, byClock}, nil
}

// commitBacklog starts a worker, and measures it from the first write of the texts until it has committed them all.
func (b *streamBench) commitBacklog(ctx context.Context, kafka *rig.Kafka, flags, texts []string) (u usage, err error) {
	worker, err := rig.StartWorker(b.treeline, kafka.Brokers, flags...)
	if err != nil {
		return u, err
	}
	defer worker.Kill()
	if err := worker.AwaitReady(ctx); err != nil {
		return u, err
	}
	idle, _ := worker.Usage()
	began := time.Now()
	if err := kafka.Feed(ctx, texts); err != nil {
		return u, err
	}
	err = kafka.Drain(ctx)
	u.wall = time.Since(began)
	busy, _ := worker.Usage()
	u.cpu = busy - idle
	return u, errors.Join(worker.Explain(err), worker.Stop())
}

// startThreeBrokers starts Apache Kafka, with Treeline's topics in three replicas.
func startThreeBrokers(ctx context.Context, partitions int) (kafka *rig.Kafka, stop func(), err error) {
	brokers, err := apache.Start(ctx, apache.Config{Brokers: 3})
	if err != nil {
		return nil, nil, err
	}
	if kafka, err = brokers.Connect(ctx, partitions); err != nil {
		brokers.Close()
		return nil, nil, err
	}
	return kafka, func() {
		kafka.Close()
		brokers.Close()
	}, nil
}
