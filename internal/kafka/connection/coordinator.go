package connection

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync/atomic"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
)

// AnyBroker stands for whichever of the configured brokers answers.
const AnyBroker = -1

// Coordinator is the broker that looks after one group, or one transactional id. It is safe for concurrent use.
//
// Left to itself, kafka-go looks the coordinator up before every request, passes over an error in the answer, and
// sends heartbeats to any broker.
type Coordinator struct {
	transport *kafka.Transport
	brokers   net.Addr
	lookUp    findcoordinator.Request
	// id is AnyBroker until the coordinator is found.
	id atomic.Int32
}

// NewCoordinator has connections of its own, so that a failing partition does not disturb them.
func NewCoordinator(dialer *kafka.Dialer, brokers []string, kind kafka.CoordinatorKeyType, key string) *Coordinator {
	noTopics := []string{} // Nil would mean all.
	c := &Coordinator{
		transport: NewTransport(dialer, noTopics...), brokers: Addr(brokers),
		lookUp: findcoordinator.Request{Key: key, KeyType: int8(kind)},
	}
	c.id.Store(AnyBroker)
	return c
}

// Disconnect closes the connections. The next request finds the coordinator anew.
func (c *Coordinator) Disconnect() {
	c.id.Store(AnyBroker)
	c.transport.CloseIdleConnections()
}

// Ask sends a request once. A response's error code, which code picks out, is returned beside it as a [kafka.Error].
func Ask[Response protocol.Message](
	ctx context.Context, c *Coordinator, request protocol.Message, code func(Response) int16,
) (Response, error) {
	message, err := c.roundTrip(ctx, request)
	response, _ := message.(Response)
	if err != nil {
		c.Disconnect()
		return response, err
	}
	refusal := kafka.Error(code(response))
	if refusal == 0 {
		return response, nil
	}
	if refusal == kafka.NotCoordinatorForGroup || refusal == kafka.GroupCoordinatorNotAvailable {
		c.Disconnect()
	}
	return response, refusal
}

func (c *Coordinator) roundTrip(ctx context.Context, request protocol.Message) (protocol.Message, error) {
	id := c.id.Load()
	if id == AnyBroker {
		message, err := c.transport.RoundTrip(ctx, c.brokers, &c.lookUp)
		found, _ := message.(*findcoordinator.Response)
		if err == nil && found.ErrorCode != 0 {
			err = kafka.Error(found.ErrorCode)
		}
		if err != nil {
			return nil, fmt.Errorf("finding the coordinator of %s: %w", c.lookUp.Key, err)
		}
		id = found.NodeID
		c.id.Store(id)
	}
	return Send(ctx, c.transport, c.brokers, id, request)
}

// IsAny reports whether err is one of the brokers' errors.
func IsAny(err error, codes ...kafka.Error) bool {
	for _, code := range codes {
		if errors.Is(err, code) {
			return true
		}
	}
	return false
}

// Send sends a request to one broker, in place of the one that kafka-go would choose, or of its cache.
func Send(ctx context.Context, t *kafka.Transport, brokers net.Addr, broker int32, request protocol.Message) (protocol.Message, error) {
	wrapped, err := t.RoundTrip(ctx, brokers, addressed{request, broker})
	response, _ := wrapped.(addressed)
	return response.Message, err
}

// addressed hides a request's type from the transport, and its response's too.
type addressed struct {
	protocol.Message
	broker int32
}

func (a addressed) Broker(protocol.Cluster) (protocol.Broker, error) {
	return protocol.Broker{ID: a.broker}, nil
}

func (addressed) Required(map[protocol.ApiKey]int16) bool { return true }

func (a addressed) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	c, ok := conn.(*protocol.Conn)
	if !ok {
		return nil, fmt.Errorf("kafka-go gives a connection of type %T", conn)
	}
	response, err := c.RoundTrip(a.Message)
	return addressed{response, a.broker}, err
}
