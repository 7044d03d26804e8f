package deadletter

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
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
	topic := c.Consumer(c.Topics.DeadLetters)
	latest, err := waiting(ctx, topic)
	if err != nil {
		return err
	}
	if unknown := slices.DeleteFunc(slices.Clone(filter.Names), func(name string) bool {
		_, known := latest[name]
		return known
	}); len(unknown) > 0 {
		return fmt.Errorf("no letter waits under the name %s", strings.Join(unknown, ", "))
	}
	reasons := map[string]bool{}
	err = consumer.Replay(ctx, topic, func(r consumer.Record) error {
		if at, known := latest[string(r.Key)]; !known || at != (place{r.Partition, r.Offset}) {
			return nil
		}
		letter, ok := read(r)
		if !ok {
			slog.Warn("passing over a record that is no dead letter", "record", position(r.Topic, r.Partition, r.Offset))
			return nil
		}
		reasons[letter.GetReason()] = true
		if filter.chooses(letter) {
			return visit(letter)
		}
		return nil
	})
	// A misspelt reason would otherwise look like a clean topic.
	if err == nil && filter.Reason != "" && len(reasons) > 0 && !reasons[filter.Reason] {
		topic.Logger.Warn("no letter has this reason", "reason", filter.Reason, "others", slices.Sorted(maps.Keys(reasons)))
	}
	return err
}

func read(r consumer.Record) (letter *schemas.DeadLetter, ok bool) {
	letter = new(schemas.DeadLetter)
	err := schemas.Unmarshal(r.Value, r.Header(schemas.ContentTypeHeader), letter)
	restoreEmpty(letter, r.Header(emptyHeader))
	return letter, err == nil && letter.GetTopic() != ""
}

type place struct {
	partition int
	offset    int64
}

// waiting returns, by name, where the latest copy is of each letter that has not been replayed.
func waiting(ctx context.Context, topic consumer.Config) (map[string]place, error) {
	latest := map[string]place{}
	err := consumer.Replay(ctx, topic, func(r consumer.Record) error {
		if r.Value == nil {
			delete(latest, string(r.Key))
		} else {
			latest[string(r.Key)] = place{r.Partition, r.Offset}
		}
		return nil
	})
	return latest, err
}
