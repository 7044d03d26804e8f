package cluster

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/treeline-nlp/treeline/internal/kafka/oauthbearer"
)

// tlsConfig returns nil for plain TCP.
func (s *Settings) tlsConfig() (*tls.Config, error) {
	if !s.TLS && s.TLSCA+s.TLSCert+s.TLSServerName == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: s.TLSServerName}
	if s.TLSCA != "" {
		config.RootCAs = x509.NewCertPool()
		if err := addAuthorities(config.RootCAs, "--tls-ca", s.TLSCA); err != nil {
			return nil, err
		}
	}
	if s.TLSCert != "" {
		config.GetClientCertificate = s.clientCertificate
		if _, err := s.clientCertificate(nil); err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
	}
	return config, nil
}

// clientCertificate reads the files for each connection, so a renewed certificate needs no restart.
func (s *Settings) clientCertificate(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
	certificate, err := tls.LoadX509KeyPair(s.TLSCert, s.TLSKey)
	return &certificate, err
}

func addAuthorities(pool *x509.CertPool, flag, file string) error {
	authorities, err := os.ReadFile(file)
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	if !pool.AppendCertsFromPEM(authorities) {
		return fmt.Errorf("%s: %s holds no PEM certificate", flag, file)
	}
	return nil
}

// HTTPClient returns a client for a service beside the brokers. It trusts the system's authorities and those in the file,
// if the flag names one, and shows the client's certificate to a server that asks for it.
func (c *Cluster) HTTPClient(flag, authorities string) (*http.Client, error) {
	return c.settings.httpClient(flag, authorities)
}

func (s *Settings) httpClient(flag, authorities string) (*http.Client, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if authorities != "" {
		system, _ := x509.SystemCertPool() // A small image has none.
		config.RootCAs = cmp.Or(system, x509.NewCertPool())
		if err := addAuthorities(config.RootCAs, flag, authorities); err != nil {
			return nil, err
		}
	}
	if s.TLSCert != "" {
		config.GetClientCertificate = s.clientCertificate
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, IdleConnTimeout: time.Minute}
	return &http.Client{Transport: transport, Timeout: requestTimeout}, nil
}

// CheckURL refuses what is not the URL of a web service, and a URL with a password, which it does not quote.
func CheckURL(flag, address string) error {
	switch u, err := url.Parse(address); {
	case err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Host == "":
		return fmt.Errorf("%s must be a URL that starts with https:// or http://", flag)
	case u.User != nil:
		return fmt.Errorf("%s must hold no user name or password, since every user of a machine can read a command line", flag)
	}
	return nil
}

// saslMechanism returns nil for no SASL.
func (s *Settings) saslMechanism(logger *slog.Logger) (sasl.Mechanism, error) {
	if s.SASLMechanism == "" {
		return nil, nil
	} else if s.usesOAuth() {
		source, err := s.tokenSource(logger)
		return oauthbearer.Mechanism{Source: source, Extensions: s.SASLExtensions}, err
	}
	password, err := s.password()
	if err != nil {
		return nil, err
	}
	username := trimSecret(s.SASLUsername)
	algorithm := scram.SHA512
	switch strings.ToLower(s.SASLMechanism) {
	case "plain":
		return plain.Mechanism{Username: username, Password: password}, nil
	case "scram-sha-256":
		algorithm = scram.SHA256
	}
	mechanism, err := scram.Mechanism(algorithm, username, password)
	if err != nil {
		// The library's own message quotes the password.
		return nil, fmt.Errorf("the SASL user name or password holds a character that %s forbids", s.SASLMechanism)
	}
	return mechanism, nil
}

func (s *Settings) usesOAuth() bool { return strings.EqualFold(s.SASLMechanism, "oauthbearer") }

func (s *Settings) tokenSource(logger *slog.Logger) (oauthbearer.Source, error) {
	if file := oauthbearer.File(s.SASLTokenFile); file != "" {
		if _, err := file.Token(context.Background()); err != nil {
			return nil, fmt.Errorf("--sasl-token-file: %w", err)
		}
		return file, nil
	}
	if _, err := s.password(); err != nil {
		return nil, err
	}
	client, err := s.httpClient("--tls-ca", s.TLSCA)
	return &oauthbearer.Endpoint{
		URL: s.SASLTokenURL, ClientID: trimSecret(s.SASLUsername), Secret: s.password, Scopes: s.SASLScopes, Client: client, Logger: logger,
	}, err
}

func (s *Settings) password() (string, error) {
	return ReadSecret("--sasl-password-file", s.SASLPasswordFile, PasswordVariable)
}

// ReadSecret returns what the file holds, or if none is named, what the variable does. An error names the flag.
func ReadSecret(flag, file, variable string) (string, error) {
	if file == "" {
		return trimSecret(os.Getenv(variable)), nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	secret := trimSecret(string(data))
	if secret == "" {
		return "", fmt.Errorf("%s: %s is empty", flag, file)
	}
	return secret, nil
}

// trimSecret drops what an editor adds to a file. Variables need it too, since Kubernetes fills them from such files.
func trimSecret(secret string) string {
	return strings.TrimRight(strings.TrimPrefix(secret, "\uFEFF"), "\r\n")
}
