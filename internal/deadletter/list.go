package deadletter

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/cluster"
	"github.com/treeline-nlp/treeline/schemas"
)

// Filter chooses letters. The zero value chooses all.
type Filter struct {
	Names  []string
	Reason string
}

func (f Filter) chooses(letter *schemas.DeadLetter) bool {
	return (f.Reason == "" || f.Reason == letter.GetReason()) && (len(f.Names) == 0 || slices.Contains(f.Names, Name(letter)))
}

// Each visits the chosen letters that have not been replayed. A letter that was written twice is visited once.
// It reads the topic twice, so that it holds only the letters' keys in memory.
func Each(ctx context.Context, c *cluster.Cluster, filter Filter, visit func(*schemas.DeadLetter) error) error {
	if err := c.Check(ctx, c.Topics.DeadLetters); err != nil {
		return err
	}
	type place struct {
		partition int
		offset    int64
	}
	latest := map[string]place{}
	topic := c.Consumer(c.Topics.DeadLetters)
	if err := consumer.Replay(ctx, topic, func(r consumer.Record) error {
		if latest[string(r.Key)] = (place{r.Partition, r.Offset}); r.Value == nil {
			delete(latest, string(r.Key))
		}
		return nil
	}); err != nil {
		return err
	}
	if unknown := slices.DeleteFunc(slices.Clone(filter.Names), func(name string) bool {
		_, known := latest[name]
		return known
	}); len(unknown) > 0 {
		return fmt.Errorf("no letter waits under the name %s", strings.Join(unknown, ", "))
	}
	return consumer.Replay(ctx, topic, func(r consumer.Record) error {
		if at, known := latest[string(r.Key)]; !known || at != (place{r.Partition, r.Offset}) {
			return nil
		}
		letter := new(schemas.DeadLetter)
		if err := schemas.Unmarshal(r.Value, r.Header(schemas.ContentTypeHeader), letter); err != nil || letter.GetTopic() == "" {
			slog.Warn("passing over a record that is no dead letter", "record", position(r.Topic, r.Partition, r.Offset))
		} else if filter.chooses(letter) {
			return visit(letter)
		}
		return nil
	})
}
