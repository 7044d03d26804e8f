package schemaregistry

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	mediaType      = "application/vnd.schemaregistry.v1+json"
	maxAnswerBytes = 16 << 20

	firstPause, longestPause = 100 * time.Millisecond, 5 * time.Second
	logInterval              = 30 * time.Second
)

// Client makes requests of a registry, and repeats them while it is down. Any number of goroutines may share one.
type Client struct {
	settings Settings
	web      *http.Client
	failures atomic.Int64
	// logged is when a failure was last logged, in Unix nanoseconds.
	logged atomic.Int64
}

// Failures returns how many requests have had to be repeated.
func (c *Client) Failures() int64 { return c.failures.Load() }

// schema is one as the registry takes and gives it. An empty type is Avro.
type schema struct {
	ID         uint32      `json:"id,omitempty"`
	Type       string      `json:"schemaType,omitempty"`
	Text       string      `json:"schema"`
	References []reference `json:"references,omitempty"`
}

type reference struct {
	Name    string `json:"name"`
	Subject string `json:"subject"`
	Version int    `json:"version"`
}

// answerError is an answer other than 200. Its code is zero unless the answer is the registry's own.
type answerError struct {
	status  int
	Code    int    `json:"error_code"`
	Message string `json:"message"`
}

func (e *answerError) Error() string {
	message := strings.TrimSpace(fmt.Sprintf("the Schema Registry answers %d %s %.300s", e.status, http.StatusText(e.status), e.Message))
	if e.status == http.StatusUnauthorized || e.status == http.StatusForbidden {
		message += ": see --schema-registry-username and its password"
	}
	return message
}

// isMissing tells "no such schema", whose code is 404xx, from the 404 of a wrong URL or of a proxy with nothing behind it.
func isMissing(err error) bool {
	answer, _ := errors.AsType[*answerError](err)
	return answer != nil && answer.Code/100 == http.StatusNotFound
}

// isRefusal reports whether the same request would be refused again.
func isRefusal(err error) bool {
	answer, _ := errors.AsType[*answerError](err)
	return answer != nil && answer.status/100 == 4 && answer.status != http.StatusRequestTimeout && answer.status != http.StatusTooManyRequests
}

// get returns a schema. It fails only if the registry says that there is none, or ctx ends.
func (c *Client) get(ctx context.Context, path string) (schema, error) {
	return c.repeat(ctx, path, nil, isMissing)
}

// register returns the schema's id under a subject. It looks first, since a user may be allowed only to read.
func (c *Client) register(ctx context.Context, subject string, s schema) (uint32, error) {
	path := "/subjects/" + url.PathEscape(subject)
	found, err := c.repeat(ctx, path, &s, isRefusal)
	if isRefusal(err) {
		found, err = c.repeat(ctx, path+"/versions", &s, isRefusal)
	}
	if err != nil {
		return 0, fmt.Errorf("cannot register the schema of subject %s: %w", subject, err)
	}
	return found.ID, nil
}

func (c *Client) repeat(ctx context.Context, path string, body *schema, final func(error) bool) (schema, error) {
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		s, err := c.request(ctx, path, body)
		if ctx.Err() != nil {
			return s, ctx.Err()
		} else if err == nil || final(err) {
			return s, err
		}
		c.failures.Add(1)
		if last, now := c.logged.Load(), time.Now().UnixNano(); now-last > int64(logInterval) && c.logged.CompareAndSwap(last, now) {
			slog.Warn("waiting for the Schema Registry", "url", c.settings.URL+path, "cause", err)
		}
		sleep(ctx, pause)
	}
}

func sleep(ctx context.Context, pause time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(pause):
	}
}

// request is a GET, or with a body a POST.
func (c *Client) request(ctx context.Context, path string, body *schema) (s schema, err error) {
	method, sent := http.MethodGet, []byte(nil)
	if body != nil {
		method = http.MethodPost
		sent, _ = json.Marshal(body) // Strings and numbers cannot fail.
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.settings.URL, "/")+path, bytes.NewReader(sent))
	if err != nil {
		return s, err
	}
	request.Header = http.Header{"Accept": {mediaType + ", application/json"}, "Content-Type": {mediaType}}
	if c.settings.Username != "" {
		password, err := c.settings.password() // It may have been changed.
		if err != nil {
			return s, err
		}
		request.SetBasicAuth(strings.TrimSpace(c.settings.Username), password)
	}
	response, err := c.web.Do(request)
	if err != nil {
		return s, err
	}
	defer response.Body.Close()
	answer := json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes))
	if response.StatusCode != http.StatusOK {
		failure := &answerError{status: response.StatusCode}
		_ = answer.Decode(failure) // A proxy's page has no code.
		return s, failure
	}
	if answer.Decode(&s) != nil || body == nil && s.Text == "" || body != nil && s.ID == 0 {
		return s, errors.New("the answer is not a Schema Registry's: check --schema-registry")
	}
	return s, nil
}
