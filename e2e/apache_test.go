//go:build linux

package e2e

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// TestOnApacheKafka runs tests again, each with a node of Apache Kafka in place of the embedded broker.
// `make test-kafka` runs every test with ApacheKafka in its name.
func TestOnApacheKafka(t *testing.T) {
	t.Parallel()
	t.Run("ACLs", TestEachRoleWorksWithItsDocumentedACLs)
	t.Run("SIGTERM", TestSIGTERMRepeatsNothing)
	t.Run("exactly once", TestExactlyOnceRepeatsNothingAfterAKill)
	t.Run("transactional input", TestOnlyWhatLibrdkafkaCommitsIsParsed)
	t.Run("newer format", TestAWorkerKeepsItsGrammarWhenANewerFormatIsPublished)
}

func onApache(t *testing.T) bool { return strings.HasPrefix(t.Name(), "TestOnApacheKafka/") }

func connectApache(t *testing.T, brokers *apache.Cluster, partitions int) *rig.Kafka {
	t.Helper()
	kafka, err := brokers.Connect(t.Context(), partitions)
	check.NoError(t, err)
	t.Cleanup(kafka.Close)
	return kafka
}

func startApacheWithUsers(t *testing.T, users map[string][]kfake.ACL) string {
	t.Helper()
	passwords, request := map[string]string{}, kmsg.NewPtrCreateACLsRequest()
	for user, rights := range users {
		passwords[user] = password
		for _, right := range rights {
			request.Creations = append(request.Creations, kmsg.CreateACLsRequestCreation{
				Principal: "User:" + user, Host: "*", PermissionType: kmsg.ACLPermissionTypeAllow, Operation: right.Operation,
				ResourceType: right.Resource, ResourceName: right.Name, ResourcePatternType: right.Pattern,
			})
		}
	}
	brokers := apache.StartForTest(t, apache.Config{Protocols: []string{"SASL_PLAINTEXT"}, Passwords: passwords, Authorize: true})
	response, err := request.RequestWith(t.Context(), brokers.Admin.Raw)
	check.NoError(t, err)
	for _, result := range response.Results {
		check.NoError(t, kerr.ErrorForCode(result.ErrorCode))
	}
	return brokers.Addresses("SASL_PLAINTEXT")[0]
}

// Each way in has a worker of its own, with another codec, and Kafka's own consumer reads what they all wrote.
func TestTLSAndSCRAMOnApacheKafka(t *testing.T) {
	t.Parallel()
	certificate := brokertest.NewCertificate(t)
	brokers := apache.StartForTest(t, apache.Config{
		Protocols: []string{"SSL", "SASL_SSL", "SASL_PLAINTEXT"}, Passwords: map[string]string{"ali": password},
		CertificateFile: certificate.File, KeyFile: certificate.KeyFile,
	})
	kafka, random := connectApache(t, brokers, 3), rand.New(rand.NewPCG(5, 5))
	login := func(mechanism, secret string) []string {
		path := filepath.Join(t.TempDir(), "password")
		check.NoError(t, os.WriteFile(path, []byte(secret), 0o600))
		return []string{"--sasl-mechanism", mechanism, "--sasl-username", "ali", "--sasl-password-file", path}
	}
	trust := []string{"--tls-ca", certificate.File}
	for _, way := range []struct {
		protocol, codec string
		flags           []string
	}{
		{"SSL", "gzip", slices.Concat(trust, []string{"--tls-cert", certificate.File, "--tls-key", certificate.KeyFile})},
		{"SASL_SSL", "zstd", slices.Concat(trust, login("scram-sha-512", password))},
		{"SASL_PLAINTEXT", "lz4", login("scram-sha-256", password)},
		{"PLAINTEXT", "snappy", nil},
	} {
		worker := startWorker(t, brokers.Addresses(way.protocol), append(way.flags, "--effort", "fast", "--compression", way.codec)...)
		check.NoError(t, kafka.Feed(t.Context(), rig.Texts(random, 200)))
		check.NoError(t, worker.Explain(kafka.Drain(t.Context())))
		check.NoError(t, worker.Stop())
	}
	delivery, err := rig.AuditAs(t.Context(), kafka.Cluster, rig.SentencesIn, brokers.ReadCommitted)
	if err != nil || !delivery.OK() || delivery.Inputs != 800 || delivery.Repeated != 0 {
		t.Errorf("got %+v and %v", delivery, err)
	}

	for _, wrong := range []struct {
		protocol, want string
		flags          []string
	}{
		{"SASL_PLAINTEXT", "password is wrong", login("scram-sha-512", "open-barley")},
		{"SASL_PLAINTEXT", "does not offer this --sasl-mechanism", login("plain", password)},
		{"SASL_PLAINTEXT", "--sasl-mechanism", nil},
		{"SSL", "--tls-ca", []string{"--tls"}},
		{"SSL", "--tls-cert", trust},
		{"SSL", "--tls", nil},
		{"PLAINTEXT", "speak TLS", trust},
	} {
		args := append([]string{"tail", "--follow=false", "--brokers", brokers.Addresses(wrong.protocol)[0]}, wrong.flags...)
		check.ErrorContains(t, start(t, rig.Command(program(t), args...)).Wait(), wrong.want)
	}
}
