package connection_test

import (
	"bytes"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func newClient(t *testing.T, dialer *kafka.Dialer, brokers []string) *kafka.Client {
	transport := connection.NewTransport(dialer)
	t.Cleanup(transport.CloseIdleConnections)
	return &kafka.Client{Addr: connection.Addr(brokers), Transport: transport, Timeout: brokertest.Timeout}
}

// ask makes a request that no cache answers.
func ask(t *testing.T, client *kafka.Client) error {
	_, err := client.OffsetFetch(t.Context(), &kafka.OffsetFetchRequest{GroupID: "g", Topics: map[string][]int{"t": {0}}})
	return err
}

// silent returns an address at which the system accepts connections, and nothing reads them.
func silent(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener.Addr().String()
}

func TestSilentBrokersFailNoRequest(t *testing.T) {
	t.Parallel()
	brokers := slices.Concat([]string{silent(t), silent(t)}, brokertest.StartEmpty(t).Brokers)
	for range 8 { // Brokers are tried in a random order.
		check.NoError(t, ask(t, newClient(t, &kafka.Dialer{}, brokers)))
	}
}

func TestABrokerThatFallsSilentIsLeft(t *testing.T) {
	t.Parallel()
	b := brokertest.StartEmpty(t)
	client := newClient(t, &kafka.Dialer{}, b.Brokers)
	check.NoError(t, ask(t, client))
	b.Fake.ControlKey(int16(protocol.FindCoordinator), func(kmsg.Request) (kmsg.Response, error, bool) { return nil, nil, true })
	check.ErrorContains(t, ask(t, client), "does not answer")
	check.NoError(t, ask(t, client))
}

func TestTheBrokerThatGotFurthestGivesTheError(t *testing.T) {
	t.Parallel()
	gone := brokertest.StartEmpty(t)
	untrusted := brokertest.StartEmpty(t, brokertest.NewCertificate(t).Broker(tls.NoClientCert))
	gone.Fake.Close()
	for range 8 {
		client := newClient(t, &kafka.Dialer{TLS: &tls.Config{}}, slices.Concat(gone.Brokers, untrusted.Brokers))
		_, err := client.Metadata(t.Context(), &kafka.MetadataRequest{})
		check.ErrorContains(t, err, "certificate")
	}
}

const lifetime = 2 * time.Second

// strictListener does what the embedded broker only announces: it hangs up on a request after the end of a session.
type strictListener struct {
	net.Listener
	signIns *atomic.Int32
}

func (l strictListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return &strictConn{Conn: conn, signIns: l.signIns}, err
}

type strictConn struct {
	net.Conn
	signIns *atomic.Int32
	ends    time.Time
	request bytes.Buffer
}

func (c *strictConn) Read(p []byte) (int, error) {
	if c.request.Len() == 0 {
		if _, err := io.CopyN(&c.request, c.Conn, 4); err != nil {
			return 0, err
		}
		if _, err := io.CopyN(&c.request, c.Conn, int64(binary.BigEndian.Uint32(c.request.Bytes()))); err != nil {
			return 0, err
		}
		switch key := protocol.ApiKey(binary.BigEndian.Uint16(c.request.Bytes()[4:])); {
		case key == protocol.SaslHandshake:
			c.signIns.Add(1)
		case key == protocol.SaslAuthenticate:
			c.ends = time.Now().Add(lifetime)
		case !c.ends.IsZero() && time.Now().After(c.ends):
			return 0, errors.Join(io.EOF, c.Close())
		}
	}
	return c.request.Read(p)
}

func TestNoRequestFailsWhenASessionEnds(t *testing.T) {
	t.Parallel()
	scram512, err := scram.Mechanism(scram.SHA512, "ali", "sesame")
	check.NoError(t, err)
	for _, mechanism := range []sasl.Mechanism{plain.Mechanism{Username: "ali", Password: "sesame"}, scram512} {
		t.Run(mechanism.Name(), func(t *testing.T) {
			t.Parallel()
			var signIns atomic.Int32
			b := brokertest.StartEmpty(t, kfake.EnableSASL(), kfake.Superuser(mechanism.Name(), "ali", "sesame"),
				kfake.BrokerConfigs(map[string]string{"connections.max.reauth.ms": fmt.Sprint(lifetime.Milliseconds())}),
				kfake.ListenFn(func(network, address string) (net.Listener, error) {
					listener, err := net.Listen(network, address)
					return strictListener{listener, &signIns}, err
				}))
			client := newClient(t, &kafka.Dialer{SASLMechanism: mechanism}, b.Brokers)
			const requests = 50
			for session := range 3 {
				if session > 0 {
					time.Sleep(lifetime)
				}
				for range requests {
					check.NoError(t, ask(t, client))
				}
			}
			if n := signIns.Load(); n >= requests {
				t.Errorf("signed in %d times for three sessions", n)
			}
		})
	}
}
