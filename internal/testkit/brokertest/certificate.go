package brokertest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// Certificate is for 127.0.0.1 and signs itself, so it serves as the authority, the broker's and the client's.
type Certificate struct {
	// File and KeyFile are in PEM.
	File, KeyFile string
	pair          tls.Certificate
}

// NewCertificate makes a certificate whose files last as long as the test.
func NewCertificate(t testing.TB) Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check.NoError(t, err)
	template := &x509.Certificate{
		Subject:     pkix.Name{CommonName: "treeline"}, // Java refuses a certificate that has no name.
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	signed, signErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, keyErr := x509.MarshalPKCS8PrivateKey(key)
	dir := t.TempDir()
	c := Certificate{File: filepath.Join(dir, "tls.crt"), KeyFile: filepath.Join(dir, "tls.key")}
	writeErr := errors.Join(
		os.WriteFile(c.File, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600),
		os.WriteFile(c.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	c.pair, err = tls.LoadX509KeyPair(c.File, c.KeyFile)
	check.NoError(t, errors.Join(signErr, keyErr, writeErr, err))
	return c
}

// Broker returns the option that makes a broker speak TLS.
func (c Certificate) Broker(clients tls.ClientAuthType) kfake.Opt {
	authorities := x509.NewCertPool()
	authorities.AddCert(c.pair.Leaf)
	return kfake.TLS(&tls.Config{Certificates: []tls.Certificate{c.pair}, ClientCAs: authorities, ClientAuth: clients})
}
