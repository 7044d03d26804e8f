package cluster_test

import (
	"context"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// openOAuth returns a cluster whose broker takes one first message. The embedded broker has no OAUTHBEARER of its own.
func openOAuth(t *testing.T, settings cluster.Settings, message string) *cluster.Cluster {
	b := brokertest.StartEmpty(t)
	b.Fake.ControlKey(kmsg.SASLHandshake.Int16(), func(r kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		handshake, _ := r.(*kmsg.SASLHandshakeRequest)
		return r.ResponseKind(), nil, handshake.Mechanism == "OAUTHBEARER"
	})
	b.Fake.ControlKey(kmsg.SASLAuthenticate.Int16(), func(r kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		response := &kmsg.SASLAuthenticateResponse{Version: r.GetVersion()}
		if request, _ := r.(*kmsg.SASLAuthenticateRequest); string(request.SASLAuthBytes) != message {
			response.SASLAuthBytes = []byte(`{"status": "insufficient_scope", "scope": "kafka"}`)
		}
		return response, nil, true
	})
	settings.Brokers, settings.SASLMechanism = b.Brokers, "OAUTHBEARER"
	c, err := settings.Open(nil)
	check.NoError(t, err)
	return c
}

// issue gives a token to one client, and quotes a wrong secret back, as some endpoints do.
func issue(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	if r.FormValue("client_id") != "ali" || r.FormValue("client_secret") != password || r.FormValue("scope") != "read write" {
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprintf(w, `{"error": "invalid_client", "error_description": "%s is wrong"}`, r.FormValue("client_secret"))
		return
	}
	fmt.Fprint(w, `{"access_token": "a.b.c", "token_type": "Bearer", "expires_in": 600}`)
}

func client(t *testing.T, url, secret string) cluster.Settings {
	settings := login(t, "oauthbearer", secret)
	settings.SASLTokenURL, settings.SASLScopes = url, []string{"read", "write"}
	return settings
}

func TestClientCredentialsSignIn(t *testing.T) {
	endpoint := httptest.NewServer(http.HandlerFunc(issue))
	defer endpoint.Close()
	settings := client(t, endpoint.URL, password)
	settings.SASLExtensions = []string{"logicalCluster=lkc-1", "identityPoolId=pool-2"}
	roundTrip(t, openOAuth(t, settings, "n,,\x01auth=Bearer a.b.c\x01logicalCluster=lkc-1\x01identityPoolId=pool-2\x01\x01"))
}

func TestATokenFileIsReadAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	check.NoError(t, os.WriteFile(path, []byte("barley"), 0o600))
	c := openOAuth(t, cluster.Settings{SASLTokenFile: path}, "n,,\x01auth=Bearer a.b.c\x01\x01")
	for content, want := range map[string]string{
		"barley": "insufficient_scope, wanting the scope kafka", "\n": "is empty", `{"access_token":"barley"}`: "the bare token",
		"a.b.c": "<nil>", "\uFEFFBearer a.b.c\r\n": "<nil>",
	} {
		check.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		if got := fmt.Sprint(c.Check(t.Context())); !strings.Contains(got, want) || strings.Contains(got, "barley") {
			t.Errorf("%q: got %q, want %q in it and no token", content, got, want)
		}
	}
}

func TestATokenEndpointIsNotTakenForTheBroker(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), brokertest.Timeout)
	defer cancel()
	endpoint, secure := httptest.NewServer(http.HandlerFunc(issue)), httptest.NewUnstartedServer(http.HandlerFunc(issue))
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	err := openOAuth(t, client(t, endpoint.URL, "open barley"), "").Await(ctx)
	check.ErrorContains(t, err, "401 Unauthorized invalid_client [hidden] is wrong")
	check.ErrorContains(t, openOAuth(t, client(t, secure.URL, password), "").Await(ctx), "certificate of --sasl-token-url")
	endpoint.Close()
	check.ErrorContains(t, openOAuth(t, client(t, endpoint.URL, password), "").Check(ctx), "check --sasl-token-url")

	authority := filepath.Join(t.TempDir(), "ca.pem")
	check.NoError(t, os.WriteFile(authority, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600))
	trusting, err := brokertest.StartEmpty(t).HTTPClient("--tls-ca", authority)
	check.NoError(t, err)
	response, err := trusting.Get(secure.URL)
	check.NoError(t, err)
	response.Body.Close()
}

func TestWrongOAuthSettingsAreNamed(t *testing.T) {
	for want, settings := range map[string]cluster.Settings{
		"either --sasl-token-url or":        {SASLMechanism: "oauthbearer"},
		"need --sasl-mechanism oauthbearer": {SASLTokenFile: "token"},
		"needs --sasl-username":             {SASLMechanism: "oauthbearer", SASLTokenURL: "https://127.0.0.1"},
		"no user name or password":          client(t, "https://ali:barley@127.0.0.1", password),
		"starts with https://":              client(t, "ali:barley@127.0.0.1", password),
		"--sasl-token-file: open":           {SASLMechanism: "oauthbearer", SASLTokenFile: filepath.Join(t.TempDir(), "none")},
		"--sasl-extensions has":             {SASLMechanism: "oauthbearer", SASLTokenFile: "token", SASLExtensions: []string{"auth=x"}},
	} {
		settings.Brokers = []string{cluster.DefaultAddress} // Open does not connect.
		if _, err := settings.Open(nil); !strings.Contains(fmt.Sprint(err), want) || strings.Contains(fmt.Sprint(err), "barley") {
			t.Errorf("got %v, want %q in it and no secret", err, want)
		}
	}
}
