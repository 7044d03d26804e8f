package rig

import (
	"context"
	"sync"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
)

// OnTree calls arrived, from one goroutine, with each new tree's partition and the time at which it reaches a reader,
// until stop is called.
func (k *Kafka) OnTree(ctx context.Context, arrived func(int, time.Time)) (stop func(), err error) {
	trees := k.Consumer(k.Topics.Trees)
	trees.FromLatest = true
	reader := consumer.NewReader(trees)
	ctx, cancel := context.WithCancel(ctx)
	var reading sync.WaitGroup
	reading.Go(func() {
		_ = reader.Run(ctx, func(r consumer.Record) error { // It returns only the errors of this function.
			arrived(r.Partition, time.Now())
			return nil
		})
	})
	stop = func() {
		cancel()
		reading.Wait()
	}
	if err := reader.Sync(ctx); err != nil {
		stop()
		return nil, err
	}
	return stop, nil
}
