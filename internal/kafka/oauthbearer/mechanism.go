// Package oauthbearer signs in to Kafka with SASL OAUTHBEARER (RFC 7628). No error of its own holds a token or a secret.
package oauthbearer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
)

// ErrNoToken marks a failure to get a token, so that it is not blamed on the broker.
var ErrNoToken = errors.New("no OAuth token")

// ErrRefused marks an answer of the token endpoint that asking again will not change.
var ErrRefused = errors.New("the token endpoint refuses the client")

// separator ends each field of the client's message.
const separator = "\x01"

var (
	extensionForm = regexp.MustCompile(`^[A-Za-z]+=[\x20-\x7E]+$`)
	// RFC 6750 allows less, but not every issuer keeps to it.
	tokenForm = regexp.MustCompile(`^[\x21-\x7E]+$`)
)

// Source gives tokens, to any number of goroutines.
type Source interface {
	Token(ctx context.Context) (string, error)
	// Refused says that a broker did not take the token.
	Refused(token string)
}

// Mechanism asks its source for a token at each sign-in.
type Mechanism struct {
	Source Source
	// Extensions are pairs, as name=value, that go to the broker beside the token (KIP-342).
	Extensions []string
}

// ValidExtension reports whether a pair can be sent.
func ValidExtension(pair string) bool {
	return extensionForm.MatchString(pair) && !strings.HasPrefix(pair, "auth=")
}

// Name is that of the SASL handshake.
func (Mechanism) Name() string { return "OAUTHBEARER" }

// Start returns the client's only message.
func (m Mechanism) Start(ctx context.Context) (sasl.StateMachine, []byte, error) {
	token, err := m.Source.Token(ctx)
	if err != nil {
		return nil, nil, fmt.Errorf("%w: %w", ErrNoToken, err)
	}
	fields := append([]string{"n,,", "auth=Bearer " + token}, m.Extensions...)
	return exchange{m.Source, token}, []byte(strings.Join(fields, separator) + separator + separator), nil
}

type exchange struct {
	source Source
	token  string
}

// Next takes the broker's answer, which is empty unless it says why the token is refused.
func (e exchange) Next(_ context.Context, challenge []byte) (done bool, response []byte, err error) {
	if len(challenge) == 0 {
		return true, nil, nil
	}
	e.source.Refused(e.token)
	var refusal struct{ Status, Scope string }
	_ = json.Unmarshal(challenge, &refusal) // It is a refusal in any form.
	cause := cmp.Or(refusal.Status, "invalid_token")
	if refusal.Scope != "" {
		cause += ", wanting the scope " + refusal.Scope
	}
	return false, nil, fmt.Errorf("%w: %s", kafka.SASLAuthenticationFailed, redact(cause, e.token))
}

// redact makes a server's words fit to log: servers quote what they were sent.
func redact(message string, secrets ...string) string {
	for _, secret := range secrets {
		message = strings.ReplaceAll(message, secret, "[hidden]")
	}
	return fmt.Sprintf("%.300s", strings.Join(strings.Fields(message), " "))
}
