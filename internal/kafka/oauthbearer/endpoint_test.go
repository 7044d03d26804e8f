package oauthbearer_test

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/treeline-nlp/treeline/internal/kafka/oauthbearer"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// issuer gives numbered tokens that last an hour. It has no socket, so that the tests' clock can skip.
type issuer struct {
	issued     atomic.Int32
	down, hung atomic.Bool
}

func (i *issuer) RoundTrip(r *http.Request) (*http.Response, error) {
	if i.hung.Load() {
		<-r.Context().Done()
		return nil, r.Context().Err()
	} else if i.down.Load() {
		return nil, errors.New("it is down")
	}
	w := httptest.NewRecorder()
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"access_token": "token-%d", "expires_in": 3600}`, i.issued.Add(1))
	return w.Result(), nil
}

func TestATokenIsRenewedAtHalfItsLifeAndOutlastsItsEndpoint(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var i issuer
		e := &oauthbearer.Endpoint{
			URL: "http://127.0.0.1/token", Secret: func() (string, error) { return "sesame", nil },
			Client: &http.Client{Transport: &i, Timeout: time.Minute}, Logger: slog.New(slog.DiscardHandler),
		}
		after := func(wait time.Duration, want string) {
			time.Sleep(wait)
			var connections sync.WaitGroup
			for range 8 {
				connections.Go(func() {
					if got, err := e.Token(t.Context()); got != want {
						t.Errorf("got %q and %v, want %q", got, err, want)
					}
				})
			}
			connections.Wait()
		}
		after(0, "token-1")
		after(29*time.Minute, "token-1")
		after(2*time.Minute, "token-2")
		e.Refused("token-1")
		after(time.Minute, "token-2")
		e.Refused("token-2")
		after(time.Minute, "token-3")

		i.hung.Store(true)
		began := time.Now()
		if after(40*time.Minute, "token-3"); time.Since(began) > 40*time.Minute+2*time.Second {
			t.Error("a good token waited for the endpoint")
		}
		i.hung.Store(false)
		i.down.Store(true)
		after(10*time.Minute, "token-3")
		time.Sleep(10 * time.Minute)
		_, err := e.Token(t.Context())
		check.ErrorContains(t, err, "it is down")
		i.down.Store(false)
		after(time.Minute, "token-4")
	})
}
