package review

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	// annotatorHeader has the name that the caller goes by, percent-encoded.
	annotatorHeader = "Treeline-Annotator"
	longestName     = 200

	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
)

// guard stands before the page and the API, and refuses what another site could have sent.
func (s *server) guard(next http.Handler) http.Handler {
	sameOrigin := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		switch {
		case s.loopback && !s.knowsHost(r.Host):
			// A site can point its own name at 127.0.0.1, and would then be of the same origin.
			writeError(w, refusal(http.StatusForbidden, "the host %q is not this machine: use localhost, or see --allowed-hosts", r.Host))
		case sameOrigin.Check(r) != nil:
			writeError(w, refusal(http.StatusForbidden, "requests from other sites are refused"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *server) knowsHost(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	if address, err := netip.ParseAddr(host); err == nil && address.IsLoopback() {
		return true
	}
	named := func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), host) }
	return named("localhost") || slices.ContainsFunc(s.AllowedHosts, named)
}

// caller is who made a request. Name is empty if they gave none.
type caller struct {
	name string
	// vouched is true when the name is the proxy's word, and not the caller's own.
	vouched bool
}

func (s *server) identify(r *http.Request) (caller, error) {
	if names := r.Header.Values(s.UserHeader); len(names) == 1 && names[0] != "" && s.fromProxy(r) {
		name, err := cleanName(names[0])
		return caller{name, true}, err
	}
	switch {
	case s.Token != "" && !s.hasToken(r):
		return caller{}, refusal(http.StatusUnauthorized, "the access token is missing or wrong")
	case s.Token == "" && s.UserHeader != "":
		return caller{}, refusal(http.StatusForbidden, "the request did not come from a trusted proxy with one %s header", s.UserHeader)
	}
	name, err := url.PathUnescape(r.Header.Get(annotatorHeader))
	if err != nil {
		return caller{}, refusal(http.StatusBadRequest, "the %s header must be percent-encoded: %v", annotatorHeader, err)
	}
	name, err = cleanName(name)
	return caller{name: name}, err
}

func (s *server) fromProxy(r *http.Request) bool {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	return err == nil && slices.ContainsFunc(s.proxies, func(p netip.Prefix) bool { return p.Contains(peer.Addr().Unmap()) })
}

// hasToken compares digests, so that the time does not give the token's length away either.
func (s *server) hasToken(r *http.Request) bool {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	given, wanted := sha256.Sum256([]byte(token)), sha256.Sum256([]byte(s.Token))
	return strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(given[:], wanted[:]) == 1
}

func cleanName(name string) (string, error) {
	if len(name) > longestName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return "", refusal(http.StatusBadRequest, "an annotator's name must be printable UTF-8 of %d bytes at most", longestName)
	}
	return norm.NFC.String(strings.TrimSpace(name)), nil
}
