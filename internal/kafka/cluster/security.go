package cluster

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

// tlsConfig returns nil for plain TCP.
func (s *Settings) tlsConfig() (*tls.Config, error) {
	if !s.TLS && s.TLSCA+s.TLSCert+s.TLSServerName == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: s.TLSServerName}
	if s.TLSCA != "" {
		authorities, err := os.ReadFile(s.TLSCA)
		if err != nil {
			return nil, fmt.Errorf("--tls-ca: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("--tls-ca: %s holds no PEM certificate", s.TLSCA)
		}
	}
	if s.TLSCert != "" {
		// Each connection reads the files again, so a renewed certificate needs no restart.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			certificate, err := tls.LoadX509KeyPair(s.TLSCert, s.TLSKey)
			return &certificate, err
		}
		if _, err := config.GetClientCertificate(nil); err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
	}
	return config, nil
}

// saslMechanism returns nil for no SASL.
func (s *Settings) saslMechanism() (sasl.Mechanism, error) {
	if s.SASLMechanism == "" {
		return nil, nil
	}
	password := trimSecret(os.Getenv(PasswordVariable))
	if s.SASLPasswordFile != "" {
		file, err := os.ReadFile(s.SASLPasswordFile)
		if err != nil {
			return nil, fmt.Errorf("--sasl-password-file: %w", err)
		}
		if password = trimSecret(string(file)); password == "" {
			return nil, fmt.Errorf("--sasl-password-file: %s is empty", s.SASLPasswordFile)
		}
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

// trimSecret drops what an editor adds to a file. Variables need it too, since Kubernetes fills them from such files.
func trimSecret(secret string) string {
	return strings.TrimRight(strings.TrimPrefix(secret, "\uFEFF"), "\r\n")
}
