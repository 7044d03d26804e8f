// Package connection makes the transports through which the consumer, the producer and the commands reach brokers.
//
// A transport is kafka-go's, but its connections are made here, TLS and SASL included. kafka-go would wait out a broker
// that accepts a connection and never answers, and would let a SASL session run out.
package connection

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
)

// headStart is how long a broker has to answer before the next one is tried beside it.
const headStart = 250 * time.Millisecond

// NewTransport returns a pool of connections with the dialer's settings, which keeps the metadata of the topics.
// Give its requests an [Addr].
func NewTransport(dialer *kafka.Dialer, topics ...string) *kafka.Transport {
	dial := func(ctx context.Context, _, brokers string) (net.Conn, error) {
		c, err := connectToAny(ctx, dialer, strings.Fields(brokers))
		if err != nil {
			return nil, err
		}
		if err := c.start(ctx, dialer.SASLMechanism); err != nil {
			c.Close()
			return nil, err
		}
		return c, nil
	}
	return &kafka.Transport{ClientID: dialer.ClientID, Dial: dial, MetadataTopics: topics}
}

// Addr stands for whichever of the brokers answers first. With kafka.TCP in its place, they would be tried one by one.
func Addr(brokers []string) net.Addr { return anyBroker(strings.Join(brokers, " ")) }

type anyBroker string

func (anyBroker) Network() string  { return "tcp" }
func (a anyBroker) String() string { return string(a) }

// connectToAny tries the brokers in a random order, and returns the first that answers a request.
func connectToAny(ctx context.Context, dialer *kafka.Dialer, brokers []string) (*conn, error) {
	if len(brokers) == 0 {
		return nil, errors.New("no broker is given")
	}
	rand.Shuffle(len(brokers), func(i, j int) { brokers[i], brokers[j] = brokers[j], brokers[i] })
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type attempt struct {
		conn *conn
		err  error
	}
	attempts, returned := make(chan attempt), make(chan struct{})
	defer close(returned)
	try := func(broker string) {
		c, err := connect(ctx, dialer, broker)
		select {
		case attempts <- attempt{c, err}:
		case <-returned:
			if err == nil {
				c.Close()
			}
		}
	}
	var failure error
	for started, failed := 0, 0; failed < len(brokers); {
		var next <-chan time.Time
		if started < len(brokers) {
			go try(brokers[started])
			started, next = started+1, time.After(headStart)
		}
		select {
		case <-next:
		case a := <-attempts:
			if a.err == nil {
				return a.conn, nil
			}
			// A broker that is up says more of what is wrong than one that is down.
			if failed++; failure == nil || isDown(failure) {
				failure = a.err
			}
		}
	}
	return nil, failure
}

func isDown(err error) bool {
	network, _ := errors.AsType[*net.OpError](err)
	return network != nil && network.Op == "dial"
}

// connect returns once the broker has said which versions of each request it takes.
func connect(ctx context.Context, dialer *kafka.Dialer, broker string) (*conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", broker)
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: socket, broker: broker, answered: true}
	if config := dialer.TLS; config != nil {
		if config.ServerName == "" {
			config = config.Clone()
			config.ServerName, _, _ = net.SplitHostPort(broker)
		}
		c.Conn = tls.Client(socket, config)
	}
	c.own = protocol.NewConn(c.Conn, dialer.ClientID)
	if err := c.within(ctx, c.agreeOnVersions); err != nil {
		socket.Close()
		return nil, err
	}
	return c, nil
}

// within runs an exchange, and hangs up if ctx ends first.
func (c *conn) within(ctx context.Context, exchange func() error) error {
	stop := context.AfterFunc(ctx, func() { c.Close() })
	err := exchange()
	if !stop() {
		return c.silence()
	}
	return err
}

func (c *conn) silence() error {
	return fmt.Errorf("%s accepts connections, and does not answer: %w", c.broker, os.ErrDeadlineExceeded)
}

func (c *conn) agreeOnVersions() error {
	response, err := roundTrip[*apiversions.Response](c, &apiversions.Request{})
	if err != nil {
		return err
	} else if response.ErrorCode != 0 {
		return kafka.Error(response.ErrorCode)
	}
	versions := map[protocol.ApiKey]int16{}
	for _, offer := range response.ApiKeys {
		key := protocol.ApiKey(offer.ApiKey)
		versions[key] = key.SelectVersion(offer.MinVersion, offer.MaxVersion)
	}
	c.own.SetVersions(versions)
	return nil
}

func roundTrip[Response protocol.Message](c *conn, request protocol.Message) (Response, error) {
	message, err := c.own.RoundTrip(request)
	response, _ := message.(Response)
	return response, err
}
