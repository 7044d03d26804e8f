//go:build linux

package e2e

import (
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// unsignedToken is a JWT of the kind that Kafka's own validator for tests takes.
func unsignedToken(life time.Duration) string {
	encode := base64.RawURLEncoding.EncodeToString
	claims := fmt.Sprintf(`{"sub":"ali","exp":%d}`, time.Now().Add(life).Unix())
	return encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(claims)) + "."
}

// Each worker has a group of its own, and works until every session and every token of its start has ended.
func TestSessionsAndTokensAreRenewedOnApacheKafka(t *testing.T) {
	t.Parallel()
	const session, tokenLife = 4 * time.Second, 12 * time.Second
	brokers := apache.StartForTest(t, apache.Config{
		Protocols: []string{"SASL_PLAINTEXT"}, Passwords: map[string]string{"ali": password},
		Properties: map[string]string{
			"connections.max.reauth.ms": fmt.Sprint(session.Milliseconds()), "sasl.enabled.mechanisms": "SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
			"listener.name.sasl_plaintext.oauthbearer.sasl.jaas.config": "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule " +
				`required unsecuredLoginStringClaim_sub="broker";`,
		},
	})
	kafka, address := connectApache(t, brokers, 2), brokers.Addresses("SASL_PLAINTEXT")
	var issued atomic.Int32
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		issued.Add(1)
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": %q, "expires_in": %.0f}`, unsignedToken(tokenLife), tokenLife.Seconds())
	}))
	defer endpoint.Close()
	secret, tokenFile := filepath.Join(t.TempDir(), "password"), filepath.Join(t.TempDir(), "token")
	check.NoError(t, os.WriteFile(secret, []byte(password), 0o600))
	writeToken := func(life time.Duration) {
		check.NoError(t, os.WriteFile(tokenFile+".new", []byte(unsignedToken(life)+"\n"), 0o600))
		check.NoError(t, os.Rename(tokenFile+".new", tokenFile))
	}

	writeToken(-time.Minute)
	fromFile := []string{"--sasl-mechanism", "oauthbearer", "--sasl-token-file", tokenFile}
	expired := start(t, rig.Command(program(t), append([]string{"tail", "--follow=false", "--brokers", address[0]}, fromFile...)...))
	check.ErrorContains(t, expired.Wait(), "the broker does not take the token")

	login := []string{"--sasl-username", "ali", "--sasl-password-file", secret, "--sasl-mechanism"}
	var workers []*rig.Process
	for i, flags := range [][]string{
		append(login, "scram-sha-512"),
		append(login, "oauthbearer", "--sasl-token-url", endpoint.URL, "--sasl-extensions", "logicalCluster=lkc-1", "--exactly-once"),
		fromFile,
	} {
		writeToken(tokenLife)
		worker, err := rig.StartWorker(program(t), address, append(flags, "--effort", "fast", "--group", fmt.Sprint("way-", i))...)
		check.NoError(t, err)
		t.Cleanup(worker.Kill)
		await(t, worker, "the worker is ready", func() bool {
			writeToken(tokenLife) // On a busy machine, a start outlasts a token.
			_, err := worker.Get("/readyz")
			return err == nil
		})
		workers = append(workers, worker)
	}
	random, sent := rand.New(rand.NewPCG(6, 6)), 0.0
	for end := time.Now().Add(tokenLife + session); time.Now().Before(end); time.Sleep(time.Second / 4) {
		writeToken(tokenLife)
		check.NoError(t, kafka.Feed(t.Context(), rig.Texts(random, 2)))
		sent += 2
	}
	writeToken(time.Hour)
	for _, worker := range workers {
		await(t, worker, "all records are answered", func() bool { return worker.Metric("treeline_records_total") >= sent })
		// A connection that the broker has cut would be logged with one of these.
		if log := worker.Stderr.String(); regexp.MustCompile("EOF|reset by peer|broken pipe|SASL").MatchString(log) {
			t.Errorf("a request has failed:\n%s", log)
		}
		check.NoError(t, worker.Stop())
	}
	if issued.Load() < 2 {
		t.Errorf("%d tokens were asked for", issued.Load())
	}
}
