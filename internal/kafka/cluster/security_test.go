package cluster_test

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/producer"
)

const password = "open sesame"

func open(t *testing.T, settings cluster.Settings, options ...kfake.Opt) *cluster.Cluster {
	t.Helper()
	settings.Brokers = brokertest.StartEmpty(t, options...).Brokers
	c, err := settings.Open(slog.New(slog.NewTextHandler(t.Output(), nil)))
	check.NoError(t, err)
	return c
}

func login(t *testing.T, mechanism, secret string) cluster.Settings {
	path := filepath.Join(t.TempDir(), "password")
	check.NoError(t, os.WriteFile(path, []byte(secret+"\r\n"), 0o600))
	return cluster.Settings{SASLMechanism: mechanism, SASLUsername: "ali", SASLPasswordFile: path}
}

func wantsLogin(mechanism string) []kfake.Opt {
	return []kfake.Opt{kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(mechanism), "ali", password)}
}

// roundTrip uses every kind of connection: admin, producer, fetch and group.
func roundTrip(t *testing.T, c *cluster.Cluster) {
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout)
	defer cancel()
	_, err := c.CreateTopics(ctx, cluster.Layout{Partitions: 1})
	check.NoError(t, err)
	p := c.NewProducer()
	defer p.Close()
	check.NoError(t, p.Write(ctx, producer.Record{Topic: c.Topics.Sentences, Value: []byte("in")}))
	var got string
	group := consumer.NewGroup(consumer.GroupConfig{Config: c.Consumer(c.Topics.Sentences), Group: "g"})
	check.NoError(t, group.Run(ctx, func(_ context.Context, r consumer.Record, done func()) {
		got = string(r.Value)
		done()
		cancel()
	}))
	if got != "in" {
		t.Errorf("read %q", got)
	}
}

func TestEachWayToLogIn(t *testing.T) {
	t.Setenv(cluster.PasswordVariable, password+"\n")
	certificate := brokertest.NewCertificate(t)
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		roundTrip(t, open(t, login(t, mechanism, password), wantsLogin(mechanism)...))
	}
	fromVariable := cluster.Settings{TLSCA: certificate.File, SASLMechanism: "PLAIN", SASLUsername: "ali\n"}
	roundTrip(t, open(t, fromVariable, append(wantsLogin("plain"), certificate.Broker(tls.NoClientCert))...))
	mutual := cluster.Settings{TLSCA: certificate.File, TLSCert: certificate.File, TLSKey: certificate.KeyFile}
	roundTrip(t, open(t, mutual, certificate.Broker(tls.RequireAndVerifyClientCert)))
}

func TestAFailureToConnectNamesTheSetting(t *testing.T) {
	certificate := brokertest.NewCertificate(t)
	oneWay := []kfake.Opt{certificate.Broker(tls.NoClientCert)}
	for name, c := range map[string]struct {
		settings cluster.Settings
		broker   []kfake.Opt
		want     string
	}{
		"wrong password":       {login(t, "plain", "open barley"), wantsLogin("plain"), "password"},
		"wrong SCRAM password": {login(t, "scram-sha-512", "open barley"), wantsLogin("scram-sha-512"), "password"},
		"no login":             {cluster.Settings{}, wantsLogin("plain"), "--sasl-mechanism"},
		"unknown authority":    {cluster.Settings{TLS: true}, oneWay, "--tls-ca"},
		"wrong name":           {cluster.Settings{TLSCA: certificate.File, TLSServerName: "other"}, oneWay, "--tls-server-name"},
		"no TLS":               {cluster.Settings{}, oneWay, "--tls"},
		"no certificate": {
			cluster.Settings{TLSCA: certificate.File}, []kfake.Opt{certificate.Broker(tls.RequireAndVerifyClientCert)}, "--tls-cert",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			message := fmt.Sprint(open(t, c.settings, c.broker...).Check(t.Context()))
			if !strings.Contains(message, c.want) || strings.Contains(message, "barley") {
				t.Errorf("got %q, want %q in it and no secret", message, c.want)
			}
		})
	}
}

func TestAnEmptyPasswordFileIsNamed(t *testing.T) {
	settings := login(t, "plain", "")
	settings.Brokers = []string{cluster.DefaultAddress} // Open does not connect.
	_, err := settings.Open(nil)
	check.ErrorContains(t, err, "password is empty")
}

func TestAWrongAddressIsNamed(t *testing.T) {
	b := brokertest.StartEmpty(t)
	b.Fake.Close()
	if message := fmt.Sprint(b.Check(t.Context())); !strings.Contains(message, b.Brokers[0]) || !strings.Contains(message, "check --brokers") {
		t.Error(message)
	}
}

func TestAServiceDoesNotWaitOutARefusal(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout)
	defer cancel()
	c := open(t, cluster.Settings{TLS: true}, brokertest.NewCertificate(t).Broker(tls.NoClientCert))
	if err := c.Await(ctx); err == nil || ctx.Err() != nil {
		t.Errorf("got %v", err)
	}
}
