package worker

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/schemas"
)

// formats is how records are read and written, with a Schema Registry or without.
type formats struct {
	// framed is nil without one.
	framed        *schemaregistry.Reader
	trees, scores outputTopic
	// review is never framed, since only the review page reads it.
	review schemas.Format
}

type outputTopic struct {
	name        string
	contentType []byte
	marshal     func(proto.Message) ([]byte, error)
}

// openFormats registers the schemas of framed output, and waits for the Schema Registry to take them.
func openFormats(ctx context.Context, cfg Config, c *cluster.Cluster, metrics prometheus.Registerer) (formats, error) {
	marshal := func(m proto.Message) ([]byte, error) { return schemas.Marshal(cfg.Output, m) }
	plain := func(topic string) outputTopic { return outputTopic{topic, []byte(cfg.Output.ContentType()), marshal} }
	f := formats{trees: plain(c.Topics.Trees), scores: plain(c.Topics.Scores), review: cfg.Output}
	if cfg.SchemaRegistry.URL == "" {
		addRegistryMetric(metrics, nil)
		return f, nil
	}
	client, err := cfg.SchemaRegistry.Open(c)
	if err != nil {
		return f, err
	}
	f.framed = schemaregistry.NewReader(client)
	addRegistryMetric(metrics, client)
	if cfg.Output == schemaregistry.Avro {
		f.review = schemas.JSON
	} else if !cfg.FramedOutput {
		return f, nil
	}
	frame := func(topic *outputTopic, m proto.Message) error {
		writer, err := schemaregistry.NewWriter(ctx, client, topic.name, cfg.Output, m)
		if err == nil {
			topic.contentType, topic.marshal = []byte(writer.ContentType), writer.Marshal
		}
		return err
	}
	if err = frame(&f.trees, new(schemas.Tree)); err == nil {
		err = frame(&f.scores, new(schemas.Score))
	}
	return f, err
}
