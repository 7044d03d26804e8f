// Package schemaregistry reads and writes records in the framing of Confluent's Schema Registry.
//
// A [Reader] turns a record in Avro, protobuf or JSON Schema into JSON, so that one decoder finds the inputs of every
// kind of record. A [Writer] frames trees or scores, and [Unmarshal] reads those back without a registry.
package schemaregistry

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
)

// PasswordVariable names the environment variable for the registry's password, for which there is no flag.
const PasswordVariable = "TREELINE_SCHEMA_REGISTRY_PASSWORD" //nolint:gosec // A name, not a secret.

// Settings say how to reach a registry. The zero value means that there is none.
type Settings struct {
	URL, Username, PasswordFile, CA string
}

// AddFlags adds the flags of a command that can use a registry.
func (s *Settings) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.URL, "schema-registry", "", "`URL` of a Schema Registry, to read records in Avro, JSON Schema or protobuf")
	flags.StringVar(&s.Username, "schema-registry-username", "", "user `name` or API key for the Schema Registry")
	flags.StringVar(&s.PasswordFile, "schema-registry-password-file", "", "`file` that holds its password (or set "+PasswordVariable+")")
	flags.StringVar(&s.CA, "schema-registry-ca", "", "PEM `file` of authorities to trust for it, beside the system's")
}

// Validate returns an error that names the first setting that is wrong.
func (s *Settings) Validate() error {
	switch {
	case *s == Settings{}:
		return nil
	case s.URL == "":
		return errors.New("the other --schema-registry flags need --schema-registry")
	case strings.Contains(s.URL, ","):
		return errors.New("--schema-registry takes one URL")
	case (s.Username != "") != (s.PasswordFile+os.Getenv(PasswordVariable) != ""):
		return errors.New("--schema-registry-username goes with a password, in --schema-registry-password-file or " + PasswordVariable)
	}
	return cluster.CheckURL("--schema-registry", s.URL)
}

// Open reads the files that the settings name. It does not connect.
func (s *Settings) Open(c *cluster.Cluster) (*Client, error) {
	if _, err := s.password(); err != nil {
		return nil, err
	}
	web, err := c.HTTPClient("--schema-registry-ca", s.CA)
	return &Client{settings: *s, web: web}, err
}

func (s *Settings) password() (string, error) {
	return cluster.ReadSecret("--schema-registry-password-file", s.PasswordFile, PasswordVariable)
}
