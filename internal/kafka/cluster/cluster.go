package cluster

import (
	"cmp"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/connection"
	"github.com/treeline-nlp/treeline/producer"
)

const requestTimeout = 10 * time.Second

// Cluster is a set of valid settings, with the secrets read. It holds no connection.
type Cluster struct {
	Brokers []string
	Topics  Topics

	settings    Settings
	dialer      *kafka.Dialer
	compression kafka.Compression
	logger      *slog.Logger
}

// Open validates the settings and reads the files that they name. It does not connect: see [Cluster.Check].
func (s *Settings) Open(logger *slog.Logger) (*Cluster, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	c := &Cluster{Topics: s.topics(), settings: *s, logger: cmp.Or(logger, slog.Default())}
	for _, broker := range s.Brokers {
		c.Brokers = append(c.Brokers, strings.TrimSpace(broker))
	}
	tlsConfig, tlsErr := s.tlsConfig()
	mechanism, saslErr := s.saslMechanism(c.logger)
	if err := errors.Join(tlsErr, saslErr, c.compression.UnmarshalText([]byte(cmp.Or(s.Compression, "none")))); err != nil {
		return nil, err
	}
	c.dialer = &kafka.Dialer{ClientID: "treeline", Timeout: requestTimeout, TLS: tlsConfig, SASLMechanism: mechanism}
	return c, nil
}

// Consumer returns the configuration to read a topic from its start.
func (c *Cluster) Consumer(topic string) consumer.Config {
	return consumer.Config{Brokers: c.Brokers, Dialer: c.dialer, Topic: topic, Logger: c.logger}
}

// NewProducer returns a producer, which the caller must close.
func (c *Cluster) NewProducer() *producer.Producer { return c.NewTransactionalProducer("", 0) }

// NewTransactionalProducer returns a producer whose writes are in transactions, which the caller must close.
func (c *Cluster) NewTransactionalProducer(id string, timeout time.Duration) *producer.Producer {
	return producer.New(producer.Config{
		Brokers: c.Brokers, Dialer: c.dialer, Compression: c.compression, Logger: c.logger, TransactionalID: id, TransactionTimeout: timeout,
	})
}

// admin returns a client with fresh metadata, and the function that closes it.
func (c *Cluster) admin() (*kafka.Client, func()) {
	var topics []string
	for _, t := range c.Topics.all() {
		topics = append(topics, *t.name)
	}
	transport := connection.NewTransport(c.dialer, topics...)
	return &kafka.Client{Addr: connection.Addr(c.Brokers), Transport: transport, Timeout: requestTimeout}, transport.CloseIdleConnections
}
