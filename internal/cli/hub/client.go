package hub

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	maxTries     = 5
	maxRedirects = 10
)

// firstPause doubles with each try.
var firstPause = 500 * time.Millisecond

var (
	errAbsent       = errors.New("the hub has no such file")
	checksumPattern = regexp.MustCompile(`^([0-9a-f]{40}|[0-9a-f]{64})$`)
)

// transientError may be gone at the next try.
type transientError struct{ error }

type client struct {
	environment
	transport *http.Transport
}

func newClient(env environment) *client {
	// Compression would change what sizes, ranges and ETags mean.
	return &client{env, &http.Transport{Proxy: http.ProxyFromEnvironment, DisableCompression: true}}
}

// RoundTrip gives the token to the hub alone. Package http would pass it on to subdomains and other ports.
func (c *client) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.Header.Set("User-Agent", "treeline")
	request.Header.Set("Accept-Encoding", "identity")
	if c.token != "" && request.URL.Scheme == c.endpoint.Scheme && request.URL.Host == c.endpoint.Host {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	return c.transport.RoundTrip(request)
}

// remoteFile is what the hub says of a file.
type remoteFile struct {
	url, commit string
	// checksum is the SHA-256 of a large file, and Git's SHA-1 of a small one.
	checksum string
	// size is negative if it is not known.
	size int64
}

// describe returns the commit even with errAbsent, if the hub names it.
func (c *client) describe(ctx context.Context, name, revision, file string, tries int) (remoteFile, error) {
	address := fmt.Sprintf("%s/%s/resolve/%s/%s", c.endpoint, name, url.PathEscape(revision), url.PathEscape(file))
	for try := 1; ; try++ {
		remote, err := c.head(ctx, address)
		if try == tries || !mayRetry(ctx, err, try) {
			return remote, err
		}
	}
}

// mayRetry pauses before it says yes.
func mayRetry(ctx context.Context, err error, try int) bool {
	if !errors.As(err, new(transientError)) {
		return false
	}
	select {
	case <-ctx.Done():
		return false
	case <-time.After(firstPause << try >> 1):
		return true
	}
}

func (c *client) head(ctx context.Context, address string) (remoteFile, error) {
	ctx, cancel := context.WithTimeout(ctx, c.describeTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodHead, address, http.NoBody)
	if err != nil {
		return remoteFile{}, err
	}
	// The hub redirects an old name to the new one, and a large file to its store, whose ETag is not the checksum.
	follow := func(next *http.Request, via []*http.Request) error {
		if next.Response.Header.Get("X-Linked-Etag") != "" || len(via) == maxRedirects {
			return http.ErrUseLastResponse
		}
		return nil
	}
	response, err := (&http.Client{Transport: c, CheckRedirect: follow}).Do(request)
	if err != nil {
		return remoteFile{}, c.unreachable(err)
	}
	defer response.Body.Close()
	header := response.Header
	remote := remoteFile{url: address, commit: header.Get("X-Repo-Commit"), size: -1}
	if response.StatusCode != http.StatusOK && (response.StatusCode >= http.StatusBadRequest || header.Get("X-Linked-Etag") == "") {
		return remote, c.refusal(response)
	}
	remote.checksum = strings.Trim(strings.TrimPrefix(cmp.Or(header.Get("X-Linked-Etag"), header.Get("Etag")), "W/"), `"`)
	if size, err := strconv.ParseInt(header.Get("X-Linked-Size"), 10, 64); err == nil {
		remote.size = size
	} else if response.StatusCode == http.StatusOK {
		remote.size = response.ContentLength
	}
	// Both become names of files.
	if !commitPattern.MatchString(remote.commit) || !checksumPattern.MatchString(remote.checksum) {
		return remote, fmt.Errorf("%s does not answer as a hub does, with a commit and a checksum: check HF_ENDPOINT and any proxy",
			c.endpoint.Redacted())
	}
	return remote, nil
}

// unreachable leaves out the request's address, which may be signed.
func (c *client) unreachable(err error) error {
	if inner, ok := errors.AsType[*url.Error](err); ok {
		err = inner.Err
	}
	return transientError{fmt.Errorf("the hub at %s cannot be reached: %w", c.endpoint.Redacted(), err)}
}

func (c *client) refusal(response *http.Response) error {
	status, code := response.StatusCode, response.Header.Get("X-Error-Code")
	said := response.Status
	if message := response.Header.Get("X-Error-Message"); message != "" {
		said += fmt.Sprintf(", %q", message)
	}
	advice := "set HF_TOKEN to a token that may read it"
	if c.token != "" {
		advice = "the token that was sent may not read it"
	}
	switch {
	case code == "GatedRepo":
		return fmt.Errorf("it is gated, so its terms must be accepted on its page on the hub: %s", advice)
	case code == "RevisionNotFound":
		return errors.New("the hub has no such revision of it")
	case code == "RepoNotFound", status == http.StatusUnauthorized:
		return fmt.Errorf("there is no such folder, and no such model on the hub (%s); if it is private, %s", said, advice)
	case status == http.StatusNotFound:
		return errAbsent
	case status == http.StatusTooManyRequests, status == http.StatusRequestTimeout, status >= http.StatusInternalServerError:
		return c.unreachable(errors.New(said))
	}
	return fmt.Errorf("the hub at %s answered %s", c.endpoint.Redacted(), said)
}
