package oauthbearer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

const (
	// patience is how long a sign-in waits for a new token while the old one is good.
	patience = time.Second
	// leastInterval spares the endpoint a request for each connection while it, or the broker, refuses.
	leastInterval = time.Second
	// assumedLifetime is that of a token whose answer gives none.
	assumedLifetime = 2 * time.Minute
)

// Endpoint gets tokens by OAuth's client credentials grant. It asks for a new one when a sign-in finds that half of the
// old one's life is over, so the endpoint may be down for the other half. Its fields must not change after the first use.
type Endpoint struct {
	URL, ClientID string
	Scopes        []string
	// Secret is called for each token, so that the secret can be changed.
	Secret func() (string, error)
	// Client must have a timeout.
	Client *http.Client
	Logger *slog.Logger

	mu               sync.Mutex
	token            string
	renewAt, expires time.Time
	// asking is closed when the request in flight ends. Its failure then stands until askAgain.
	asking   chan struct{}
	failure  error
	askAgain time.Time
}

// Token returns a token that has not expired.
func (e *Endpoint) Token(ctx context.Context) (string, error) {
	e.mu.Lock()
	now := time.Now()
	if e.asking == nil && now.After(e.renewAt) && now.After(e.askAgain) {
		e.asking = make(chan struct{})
		go e.renew() // It outlives a sign-in that gives up, for the next one.
	}
	asking, good := e.asking, now.Before(e.expires)
	e.mu.Unlock()
	if asking != nil {
		var enough <-chan time.Time
		if good {
			enough = time.After(patience)
		}
		select {
		case <-asking:
		case <-enough:
		case <-ctx.Done():
		}
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if time.Now().Before(e.expires) {
		return e.token, nil
	}
	return "", cmp.Or(e.failure, fmt.Errorf("%s has not answered yet", e.URL))
}

// Refused makes the next sign-in ask for another token, as this one may have been revoked.
func (e *Endpoint) Refused(token string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if token == e.token {
		e.renewAt = time.Time{}
	}
}

func (e *Endpoint) renew() {
	token, err := e.request()
	e.mu.Lock()
	defer e.mu.Unlock()
	now := time.Now()
	if err == nil {
		e.token, e.expires = token.AccessToken, cmp.Or(token.Expiry, now.Add(assumedLifetime))
		e.renewAt = now.Add(e.expires.Sub(now) / 2)
	} else if e.failure == nil && now.Before(e.expires) {
		e.Logger.Warn("the OAuth token is not renewed yet", "expires", e.expires, "cause", err)
	}
	close(e.asking)
	e.asking, e.failure, e.askAgain = nil, err, now.Add(leastInterval)
}

func (e *Endpoint) request() (*oauth2.Token, error) {
	secret, err := e.Secret()
	if err != nil {
		return nil, err
	}
	config := clientcredentials.Config{ClientID: e.ClientID, ClientSecret: secret, TokenURL: e.URL, Scopes: e.Scopes}
	token, err := config.Token(context.WithValue(context.Background(), oauth2.HTTPClient, e.Client))
	if answer, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The library's own message quotes the whole body.
		cause := redact(answer.Response.Status+" "+answer.ErrorCode+" "+answer.ErrorDescription, secret, url.QueryEscape(secret))
		if status := answer.Response.StatusCode; status == http.StatusBadRequest || status == http.StatusUnauthorized {
			return nil, fmt.Errorf("%w: %s", ErrRefused, cause)
		}
		return nil, fmt.Errorf("%s answers %s", e.URL, cause)
	} else if err == nil && !tokenForm.MatchString(token.AccessToken) {
		return nil, fmt.Errorf("%s gives a token that is not in printable ASCII", e.URL)
	}
	return token, err
}
