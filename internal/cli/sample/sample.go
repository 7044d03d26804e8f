// Package sample sends a short document through a running stream, and shows what comes out.
package sample

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/cli/send"
	"github.com/treeline-nlp/treeline/internal/cli/tail"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/schemas"
)

const document = `The old lighthouse keeper climbed the stairs every night. ` +
	`When the storm came, he saw the ship with a telescope. What the crew made of his signal, nobody knows.`

const timeout = time.Minute

// Show sends the document to the sentences topic, and prints its trees as they reach the trees topic.
func Show(ctx context.Context, c *cluster.Cluster, out io.Writer, colour bool) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	id := "sample-" + rand.Text()[:8]
	trees := c.Consumer(c.Topics.Trees)
	trees.FromLatest = true
	reader := consumer.NewReader(trees)

	complete := errors.New("the last tree has come")
	ended := make(chan error, 1)
	go func() {
		ended <- reader.Run(ctx, func(r consumer.Record) error {
			t, err := tail.Decode(r)
			if err != nil || t.GetId() != id {
				return nil //nolint:nilerr // It is somebody else's record.
			}
			fmt.Fprint(out, "\n", tail.Pretty(t, colour))
			if t.GetSentenceIndex() == t.GetSentenceCount()-1 {
				return complete
			}
			return nil
		})
	}()
	if err := reader.Sync(ctx); err != nil {
		return err
	}
	record, err := send.Record(c.Topics.Sentences, &schemas.Input{Id: id, Text: document})
	if err != nil {
		return err
	}
	p := c.NewProducer()
	defer p.Close()
	if err := p.Write(ctx, record); err != nil {
		return err
	}
	if err := <-ended; !errors.Is(err, complete) {
		return cmp.Or(err, ctx.Err())
	}
	return nil
}
