package sidecar

import (
	"context"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/schemas"
)

// sendDeadLetters sends malformed corrections to dead letters. It reads the topic a second time, in a group,
// because the follower replays all of it at every start and would send each letter again.
func (s *sidecar) sendDeadLetters(ctx context.Context, c *cluster.Cluster) error {
	letters := deadletter.Writer{Producer: c.NewProducer(), Topic: c.Topics.DeadLetters}
	defer letters.Producer.Close()
	group := consumer.NewGroup(consumer.GroupConfig{
		Config: c.Consumer(c.Topics.Corrections), Group: s.Group, SessionTimeout: 6 * time.Second, DrainTimeout: 5 * time.Second,
	})
	return group.Run(ctx, func(ctx context.Context, record consumer.Record, done func()) {
		entry, cause := corrections.Read(record, s.Decoder)
		kind := "tree"
		switch {
		case cause != nil:
			if letters.Write(ctx, malformedLetter(record, cause)) != nil {
				return
			}
			s.Log.Warn("a correction went to dead letters", "partition", record.Partition, "offset", record.Offset, "cause", cause)
			kind = "malformed"
		case entry.Tree == "":
			kind = "withdrawal"
		}
		s.metrics.records.WithLabelValues(kind).Inc()
		done()
	})
}

// malformedLetter keeps a damaged batch apart, or a replay would write its bytes to the topic as a correction.
func malformedLetter(record consumer.Record, cause error) *schemas.DeadLetter {
	if record.Err != nil {
		return deadletter.New(record, deadletter.ReasonDamaged, cause)
	}
	return deadletter.New(record, "malformed-correction", cause)
}
