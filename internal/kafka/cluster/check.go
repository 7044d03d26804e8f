package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/oauthbearer"
)

// errRefused marks a failure that only other settings can mend.
var errRefused = errors.New("cannot log in to Kafka")

// Check connects once. It fails, with the cause and what to do about it, if no broker answers,
// the credentials are refused, or one of the given topics is missing ([consumer.ErrNoTopic]).
// The topics must be among c.Topics.
func (c *Cluster) Check(ctx context.Context, topics ...string) error {
	client, closeClient := c.admin()
	defer closeClient()
	metadata, err := client.Metadata(ctx, &kafka.MetadataRequest{Topics: append([]string{}, topics...)})
	if err != nil {
		return c.explain(err)
	}
	for _, topic := range metadata.Topics {
		if errors.Is(topic.Error, kafka.UnknownTopicOrPartition) {
			return fmt.Errorf("%s: %w; make it with `treeline topics create`", topic.Name, consumer.ErrNoTopic)
		} else if errors.Is(topic.Error, kafka.TopicAuthorizationFailed) {
			return fmt.Errorf("%s: this user's ACLs do not allow the topic", topic.Name)
		}
	}
	return nil
}

// Partitions returns how many partitions a topic has, which is 0 if it does not exist.
func (c *Cluster) Partitions(ctx context.Context, topic string) (int, error) {
	client, closeClient := c.admin()
	defer closeClient()
	metadata, err := client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{topic}})
	if err != nil || len(metadata.Topics) == 0 {
		return 0, err
	}
	return len(metadata.Topics[0].Partitions), nil
}

// Await is Check for a service, which may start before its brokers: it waits for one to answer, and logs why none does.
// Refused credentials and an untrusted certificate fail at once.
func (c *Cluster) Await(ctx context.Context) error {
	for tries := 0; ; tries++ {
		err := c.Check(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		} else if err == nil || errors.Is(err, errRefused) {
			return err
		}
		if tries%30 == 0 {
			c.logger.Warn("waiting for Kafka", "cause", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}

// explain says which setting is the likely cause of a failure to connect.
func (c *Cluster) explain(err error) error {
	brokers := strings.Join(c.Brokers, ",")
	refused := func(advice string) error { return fmt.Errorf("%w at %s: %s (%w)", errRefused, brokers, advice, err) }
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, _ := errors.AsType[*net.OpError](err)
	advice := "is it a Kafka broker, and does it want --tls or --sasl-mechanism?"
	_, oauth := c.dialer.SASLMechanism.(oauthbearer.Mechanism)
	switch {
	case errors.Is(err, oauthbearer.ErrRefused):
		return refused("check the client id in --sasl-username, its secret, and --sasl-scopes")
	case errors.Is(err, oauthbearer.ErrNoToken) && untrusted:
		return refused("the certificate of --sasl-token-url is not trusted; add its authority to --tls-ca")
	case errors.Is(err, oauthbearer.ErrNoToken):
		advice = "check --sasl-token-url or --sasl-token-file"
	case errors.Is(err, kafka.SASLAuthenticationFailed) && oauth:
		return refused("the broker does not take the token; check its expiry, issuer and audience, and --sasl-extensions")
	case errors.Is(err, kafka.SASLAuthenticationFailed):
		return refused("the user name or password is wrong")
	case errors.Is(err, kafka.UnsupportedSASLMechanism), errors.Is(err, kafka.IllegalSASLState):
		return refused("the broker does not offer this --sasl-mechanism")
	case untrusted:
		return refused("the broker's certificate is not trusted; see --tls-ca and --tls-server-name")
	case network != nil && network.Op == "remote error":
		return refused("the broker refuses the TLS handshake; it may want a client certificate, in --tls-cert and --tls-key")
	case network != nil && network.Op == "dial":
		advice = "check --brokers, or start a local broker with `treeline dev`"
	case c.dialer.SASLMechanism != nil:
		advice = "the broker hung up; check the user name and password, and whether it wants --tls"
	case c.dialer.TLS != nil:
		advice = "does the broker speak TLS on this port, and does it want --tls-cert or --sasl-mechanism?"
	}
	return fmt.Errorf("cannot reach Kafka at %s: %s (%w)", brokers, advice, err)
}
