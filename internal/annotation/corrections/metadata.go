package corrections

import (
	"context"
	"log/slog"
	"strings"
	"sync"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/schemas"
)

// FindMetadata gives complete corrections that have an input's id, but no metadata, that of the same sentence on the
// review or the trees topic, as far as those can be read in a few seconds.
func FindMetadata(ctx context.Context, c *cluster.Cluster, log *slog.Logger, all []*schemas.Correction) {
	lacking := map[Key][]*schemas.Correction{}
	for _, correction := range all {
		if correction.GetMetadata() != nil || strings.HasPrefix(correction.GetId(), wordsPrefix) {
			continue
		}
		if e, err := NewEntry(correction); err == nil && !e.namedByNode {
			lacking[e.Key] = append(lacking[e.Key], correction)
		}
	}
	if len(lacking) == 0 {
		return
	}
	var mu sync.Mutex
	fill := func(record consumer.Record) error {
		var t schemas.Tree
		if schemaregistry.Unmarshal(record, &t) != nil || len(t.GetMetadata().GetFields()) == 0 {
			return nil
		}
		var words []string
		for _, token := range t.GetTokens() {
			words = append(words, token.GetText())
		}
		mu.Lock()
		defer mu.Unlock()
		for _, correction := range lacking[Key{SentenceID{t.GetId(), t.GetSentenceIndex()}, TextHash(words)}] {
			correction.Metadata = t.GetMetadata()
		}
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	var readers sync.WaitGroup
	for _, topic := range []string{c.Topics.Review, c.Topics.Trees} {
		readers.Go(func() {
			cfg := c.Consumer(topic)
			cfg.Logger = slog.New(slog.DiscardHandler) // One line says it all.
			if err := consumer.Replay(ctx, cfg, fill); err != nil {
				log.Info("did not read all of a topic for the inputs' metadata; a JSON record can bring its own", "cause", err)
			}
		})
	}
	readers.Wait()
}
