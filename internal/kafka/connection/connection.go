// Package connection makes the transports through which the consumer, the producer and the commands reach brokers.
package connection

import "github.com/segmentio/kafka-go"

// NewTransport returns a pool of connections with the dialer's settings, which keeps the metadata of the topics.
func NewTransport(dialer *kafka.Dialer, topics ...string) *kafka.Transport {
	return &kafka.Transport{ClientID: dialer.ClientID, TLS: dialer.TLS, SASL: dialer.SASLMechanism, MetadataTopics: topics}
}
