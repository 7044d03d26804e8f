package connection

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
)

const (
	// A session is renewed at this share of its lifetime, which leaves a request time to reach the broker.
	renewAtShare = 0.75
	// Kafka refuses to renew a session within a second of doing so.
	leastSession = time.Second
	// renewalTimeout bounds a renewal, with its wait for credentials.
	renewalTimeout = 10 * time.Second
	// lookupTimeout is how long a broker that has fallen silent may hold up a request that is for another.
	lookupTimeout = 5 * time.Second
)

// conn is a connection that renews its SASL session (KIP-368) between the requests of its transport.
//
// The transport uses it from one goroutine, and reads each answer before it writes the next request. A broker looks at
// a session's end only when a request arrives, so an idle connection and a request that blocks need nothing.
type conn struct {
	net.Conn
	broker string
	// own carries the requests that are made here.
	own       *protocol.Conn
	mechanism sasl.Mechanism
	// renewAt is zero if the session does not end.
	renewAt time.Time
	// answered says that the next write starts a request.
	answered bool
	// watchdog hangs up unless an answer comes first.
	watchdog *time.Timer
}

// start signs in, unless the mechanism is nil.
func (c *conn) start(ctx context.Context, mechanism sasl.Mechanism) error {
	if c.mechanism = mechanism; mechanism == nil {
		return nil
	}
	return c.signIn(ctx)
}

func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.answered = true; c.watchdog != nil {
		if !c.watchdog.Stop() {
			n, err = 0, c.silence()
		}
		c.watchdog = nil
	}
	return n, err
}

func (c *conn) Write(p []byte) (int, error) {
	if !c.answered {
		return c.Conn.Write(p)
	}
	if !c.renewAt.IsZero() && time.Now().After(c.renewAt) {
		ctx, cancel := context.WithTimeout(context.Background(), renewalTimeout)
		defer cancel()
		if err := c.signIn(ctx); err != nil {
			return 0, fmt.Errorf("renewing the SASL session with %s: %w", c.broker, err)
		}
	}
	// The transport asks any broker for the coordinator before each request of a group, and under that request's long deadline.
	if len(p) >= 6 && protocol.ApiKey(binary.BigEndian.Uint16(p[4:])) == protocol.FindCoordinator {
		c.watchdog = time.AfterFunc(lookupTimeout, func() { c.Close() })
	}
	c.answered = false
	return c.Conn.Write(p)
}

func (c *conn) signIn(ctx context.Context) error {
	host, portText, _ := net.SplitHostPort(c.broker)
	port, _ := strconv.Atoi(portText)
	ctx = sasl.WithMetadata(ctx, &sasl.Metadata{Host: host, Port: port})
	state, message, err := c.mechanism.Start(ctx)
	if err != nil {
		return err
	}
	return c.within(ctx, func() error { return c.authenticate(ctx, state, message) })
}

func (c *conn) authenticate(ctx context.Context, state sasl.StateMachine, message []byte) error {
	handshake, err := roundTrip[*saslhandshake.Response](c, &saslhandshake.Request{Mechanism: c.mechanism.Name()})
	if err != nil {
		return err
	} else if handshake.ErrorCode != 0 {
		return kafka.Error(handshake.ErrorCode)
	}
	for done := false; !done; {
		sent := time.Now()
		answer, err := roundTrip[*saslauthenticate.Response](c, &saslauthenticate.Request{AuthBytes: message})
		if err != nil {
			return err
		} else if answer.ErrorCode != 0 {
			return fmt.Errorf("%w: %s", kafka.Error(answer.ErrorCode), answer.ErrorMessage)
		}
		if done, message, err = state.Next(ctx, answer.AuthBytes); err != nil {
			return err
		}
		c.renewAt = renewalTime(sent, answer.SessionLifetimeMs)
	}
	return nil
}

func renewalTime(began time.Time, lifetimeMs int64) time.Time {
	// A token that never expires gives a lifetime that no Duration holds.
	const year = 365 * 24 * time.Hour
	if lifetimeMs <= 0 {
		return time.Time{}
	}
	lifetime := time.Duration(min(lifetimeMs, year.Milliseconds())) * time.Millisecond
	return time.Now().Add(max(time.Duration(renewAtShare*float64(lifetime))-time.Since(began), leastSession))
}
