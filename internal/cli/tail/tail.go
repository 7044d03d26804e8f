// Package tail is the work of `treeline tail`: it prints the trees or scores topic.
package tail

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/schemas"
)

// Config says what to print.
type Config struct {
	// Scores reads the scores topic in place of trees.
	Scores bool
	// Format is json or ptb. Pretty overrides it, and Colour colours that.
	Format         string
	Pretty, Colour bool
	// FirstOffset is earliest or latest.
	FirstOffset string
	// Follow waits for new records at the end of the topic.
	Follow bool
	// Count, unless it is zero, is how many records to print.
	Count int
}

// Validate returns an error that names the first setting that is wrong.
func (c Config) Validate() error {
	switch {
	case c.Format != "json" && c.Format != "ptb":
		return fmt.Errorf("--format is %q: use json or ptb", c.Format)
	case c.Scores && (c.Pretty || c.Format != "json"):
		return errors.New("scores hold no tree, so --scores prints only JSON")
	case c.FirstOffset != "earliest" && c.FirstOffset != "latest":
		return fmt.Errorf("--first-offset is %q: use earliest or latest", c.FirstOffset)
	case c.Count < 0:
		return errors.New("--count cannot be negative")
	}
	return nil
}

// Run prints until it has printed enough or ctx ends.
func Run(ctx context.Context, cfg Config, c *cluster.Cluster, out io.Writer) error {
	source := c.Consumer(c.Topics.Trees)
	if cfg.Scores {
		source.Topic = c.Topics.Scores
	}
	source.FromLatest = cfg.FirstOffset == "latest"
	if err := c.Check(ctx, source.Topic); err != nil {
		return err
	}
	printed, enough := 0, errors.New("enough")
	show := func(r consumer.Record) error {
		text, err := cfg.render(r)
		if err != nil {
			slog.Warn("passing over a record that is no tree", "partition", r.Partition, "offset", r.Offset, "cause", err)
			return nil
		}
		if _, err := io.WriteString(out, text+"\n"); err != nil {
			return err
		}
		if printed++; printed == cfg.Count {
			return enough
		}
		return nil
	}
	var err error
	if cfg.Follow {
		err = consumer.NewReader(source).Run(ctx, show)
	} else {
		err = consumer.Replay(ctx, source, show)
	}
	if errors.Is(err, enough) {
		return nil
	}
	return err
}

// Decode reads a record of the trees topic, or of the scores topic, whose fields are a tree's too.
func Decode(r consumer.Record) (*schemas.Tree, error) {
	if r.Err != nil {
		return nil, r.Err
	} else if len(r.Value) == 0 {
		return nil, errors.New("it is empty")
	}
	t := new(schemas.Tree)
	return t, schemaregistry.Unmarshal(r, t)
}

func (c Config) render(r consumer.Record) (string, error) {
	t, err := Decode(r)
	var line []byte
	switch {
	case err != nil:
	case c.Pretty:
		return Pretty(t, c.Colour), nil
	case c.Format == "ptb":
		return t.GetTree(), nil
	case r.Value[0] == '{':
		line = r.Value // As it is, since decoding rounds the large integers in metadata.
	case c.Scores:
		line, err = schemas.Marshal(schemas.JSON, t.Score())
	default:
		line, err = schemas.Marshal(schemas.JSON, t)
	}
	return string(line), err
}
