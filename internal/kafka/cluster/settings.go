// Package cluster holds what every command knows of its Kafka cluster: how to reach it, and what the topics are.
package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/kafka/oauthbearer"
)

// DefaultAddress is where commands look for a broker, and where the embedded one listens.
const DefaultAddress = "127.0.0.1:9092"

// PasswordVariable names the environment variable for the SASL password. There is no flag for it,
// because every user of a machine can read a command line.
const PasswordVariable = "TREELINE_SASL_PASSWORD" //nolint:gosec // A name, not a secret.

// defaultPrefix starts the name of each topic, unless a flag says otherwise.
const defaultPrefix = "treeline."

// Settings are the Kafka flags. With Brokers set, the zero value is ready to use.
type Settings struct {
	Brokers     []string
	Compression string

	TLS                                   bool
	TLSCA, TLSCert, TLSKey, TLSServerName string

	SASLMechanism, SASLUsername, SASLPasswordFile string
	SASLTokenURL, SASLTokenFile                   string
	SASLScopes, SASLExtensions                    []string

	// Prefix starts the name of each topic that Topics leaves empty. Nil means "treeline.".
	Prefix *string
	Topics Topics
}

// AddFlags adds the flags of a command that connects to a cluster.
func (s *Settings) AddFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&s.Brokers, "brokers", []string{DefaultAddress}, "Kafka brokers, as `host:port`, separated by commas")
	flags.StringVar(&s.Compression, "compression", "none", "`codec` for what is written: "+strings.Join(compressions, ", "))
	flags.BoolVar(&s.TLS, "tls", false, "connect with TLS (any other --tls flag implies it)")
	flags.StringVar(&s.TLSCA, "tls-ca", "", "PEM `file` of the authorities to trust, in place of the system's")
	flags.StringVar(&s.TLSCert, "tls-cert", "", "PEM `file` of the client's certificate, for mutual TLS")
	flags.StringVar(&s.TLSKey, "tls-key", "", "PEM `file` of the client's private key")
	flags.StringVar(&s.TLSServerName, "tls-server-name", "", "`name` to expect in the brokers' certificates, if not their host")
	flags.StringVar(&s.SASLMechanism, "sasl-mechanism", "", "SASL `mechanism`: "+strings.Join(mechanisms, ", "))
	flags.StringVar(&s.SASLUsername, "sasl-username", "", "SASL user `name`, or OAuth client id")
	flags.StringVar(&s.SASLPasswordFile, "sasl-password-file", "",
		"`file` that holds the SASL password, or OAuth client secret (or set "+PasswordVariable+")")
	flags.StringVar(&s.SASLTokenURL, "sasl-token-url", "", "`URL` of the OAuth endpoint that gives tokens for the client id and secret")
	flags.StringSliceVar(&s.SASLScopes, "sasl-scopes", nil, "OAuth `scopes` to ask that endpoint for, separated by commas")
	flags.StringVar(&s.SASLTokenFile, "sasl-token-file", "", "`file` that holds an OAuth token, and is read at each sign-in")
	flags.StringSliceVar(&s.SASLExtensions, "sasl-extensions", nil, "`name=value` pairs to send with an OAuth token, separated by commas")
	s.AddTopicFlags(flags)
}

// AddTopicFlags adds only the flags that name topics, for a command that brings its own broker.
func (s *Settings) AddTopicFlags(flags *pflag.FlagSet) {
	s.Prefix = flags.String("topic-prefix", defaultPrefix, "`start` of each topic's name")
	for _, t := range s.Topics.all() {
		flags.StringVar(t.name, t.role+"-topic", "", "`name` of the "+t.role+" topic, in place of the prefix and \""+t.role+"\"")
	}
}

// topics returns every topic's name.
func (s *Settings) topics() Topics {
	prefix, topics := defaultPrefix, s.Topics
	if s.Prefix != nil {
		prefix = *s.Prefix
	}
	if prefix != "" && !strings.ContainsAny(prefix[len(prefix)-1:], "._-") {
		prefix += "."
	}
	for _, t := range topics.all() {
		*t.name = cmp.Or(*t.name, prefix+t.role)
	}
	return topics
}

var (
	compressions = []string{"none", "gzip", "snappy", "lz4", "zstd"}
	mechanisms   = []string{"plain", "scram-sha-256", "scram-sha-512", "oauthbearer"}
	topicName    = regexp.MustCompile(`^[a-zA-Z0-9._-]{1,249}$`)
)

// validate reports every setting that is wrong, so that one run is enough to learn of them all.
func (s *Settings) validate() error {
	var problems []error
	refuseIf := func(broken bool, message string) {
		if broken {
			problems = append(problems, errors.New(message))
		}
	}
	sasl := s.SASLMechanism != ""
	refuseIf(len(s.Brokers) == 0, "--brokers is empty")
	refuseIf(!slices.Contains(compressions, cmp.Or(s.Compression, "none")),
		fmt.Sprintf("--compression is %q: use one of %s", s.Compression, strings.Join(compressions, ", ")))
	refuseIf((s.TLSCert == "") != (s.TLSKey == ""), "--tls-cert and --tls-key go together")
	refuseIf(sasl && !slices.Contains(mechanisms, strings.ToLower(s.SASLMechanism)),
		fmt.Sprintf("--sasl-mechanism is %q: use one of %s", s.SASLMechanism, strings.Join(mechanisms, ", ")))
	login := sasl && (!s.usesOAuth() || s.SASLTokenURL != "")
	refuseIf(login && s.SASLUsername == "", "--sasl-mechanism needs --sasl-username")
	refuseIf(login && s.SASLPasswordFile == "" && os.Getenv(PasswordVariable) == "",
		"--sasl-mechanism needs a password, in --sasl-password-file or "+PasswordVariable)
	refuseIf(!sasl && s.SASLUsername+s.SASLPasswordFile != "", "a SASL user name or password needs --sasl-mechanism")
	refuseIf(s.usesOAuth() && (s.SASLTokenURL == "") == (s.SASLTokenFile == ""),
		"--sasl-mechanism oauthbearer needs either --sasl-token-url or --sasl-token-file")
	refuseIf(!s.usesOAuth() && (s.SASLTokenURL+s.SASLTokenFile != "" || len(s.SASLExtensions) > 0),
		"--sasl-token-url, --sasl-token-file and --sasl-extensions need --sasl-mechanism oauthbearer")
	refuseIf(s.SASLTokenURL == "" && len(s.SASLScopes) > 0, "--sasl-scopes needs --sasl-token-url")
	if s.SASLTokenURL != "" {
		problems = append(problems, CheckURL("--sasl-token-url", s.SASLTokenURL))
	}
	for _, pair := range s.SASLExtensions {
		refuseIf(!oauthbearer.ValidExtension(pair),
			fmt.Sprintf("--sasl-extensions has %q: write it as name=value, with a name of letters other than auth", pair))
	}
	for _, broker := range s.Brokers {
		refuseIf(!isHostPort(strings.TrimSpace(broker)), fmt.Sprintf("--brokers has %q: write it as host:port", broker))
	}
	topics, roles := s.topics(), map[string]string{}
	for _, t := range topics.all() {
		refuseIf(!topicName.MatchString(*t.name),
			fmt.Sprintf("the %s topic is %q: Kafka allows up to 249 letters, digits, dots, dashes and underscores", t.role, *t.name))
		refuseIf(roles[*t.name] != "", fmt.Sprintf("the %s and %s topics are both %q", roles[*t.name], t.role, *t.name))
		roles[*t.name] = t.role
	}
	return errors.Join(problems...)
}

func isHostPort(address string) bool {
	_, port, err := net.SplitHostPort(address)
	number, _ := strconv.ParseUint(port, 10, 32)
	return err == nil && number > 0 && number < 1<<16
}
