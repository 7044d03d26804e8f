package review

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/annotation/queue"
)

// TokenVariable names the environment variable for the access token. There is no flag for it,
// because every user of a machine can read a command line.
const TokenVariable = "TREELINE_REVIEW_TOKEN"

const shortestToken = 16

// Config steers the server. Start from DefaultConfig, and call Load.
type Config struct {
	queue.Config
	// Timeout is how long a request waits for Kafka or the parser.
	Timeout time.Duration

	// Token, if set, must come with every call of the API.
	Token, TokenFile string
	// UserHeader, if set, is where one of the TrustedProxies puts the annotator's name.
	UserHeader     string
	TrustedProxies []string
	// AllowedHosts are names beside the loopback ones by which a server on loopback may be reached.
	AllowedHosts []string

	proxies []netip.Prefix
}

// DefaultConfig returns the settings that the flags start from.
func DefaultConfig() Config {
	return Config{Config: queue.Config{Overlap: 0.05, Lease: 30 * time.Minute}, Timeout: 10 * time.Second}
}

// AddFlags adds the flags that review and dev share.
func (c *Config) AddFlags(flags *pflag.FlagSet) {
	flags.Float64Var(&c.Overlap, "overlap", c.Overlap, "`share` of the review queue that goes to two annotators, to measure their agreement")
	flags.DurationVar(&c.Lease, "lease", c.Lease, "how long a sentence stays with an annotator who neither corrects nor skips it")
	flags.StringVar(&c.TokenFile, "token-file", "", "`file` that holds the review page's access token (or set "+TokenVariable+")")
	flags.StringVar(&c.UserHeader, "user-header", "", "`header` in which a trusted proxy names the annotator, such as X-Forwarded-User")
	flags.StringSliceVar(&c.TrustedProxies, "trusted-proxies", nil, "`addresses` or CIDR ranges from which --user-header is believed")
	flags.StringSliceVar(&c.AllowedHosts, "allowed-hosts", nil, "host `names` by which a proxy may reach a review page on loopback")
}

// Load reads the token, and reports every setting that is wrong.
func (c *Config) Load() error {
	problems := []error{c.readToken(), c.Decoder.Validate()}
	for _, text := range c.TrustedProxies {
		prefix, err := parseRange(strings.TrimSpace(text))
		if err != nil {
			problems = append(problems, fmt.Errorf("--trusted-proxies has %q: write an IP address, or a range such as 10.0.0.0/8", text))
		}
		c.proxies = append(c.proxies, prefix)
	}
	if inRange := c.Overlap >= 0 && c.Overlap <= 1; !inRange {
		problems = append(problems, errors.New("--overlap must be from 0 to 1"))
	}
	if c.Lease < time.Minute {
		problems = append(problems, errors.New("--lease must be a minute or more"))
	}
	if (c.UserHeader == "") != (len(c.TrustedProxies) == 0) {
		problems = append(problems, errors.New("--user-header and --trusted-proxies go together"))
	}
	return errors.Join(problems...)
}

func (c *Config) readToken() error {
	text := os.Getenv(TokenVariable)
	if c.TokenFile != "" {
		content, err := os.ReadFile(c.TokenFile)
		if err != nil {
			return fmt.Errorf("cannot read --token-file: %w", err)
		}
		text = string(content)
	} else if text == "" {
		return nil
	}
	c.Token = strings.TrimSpace(strings.TrimPrefix(text, "\ufeff"))
	if len(c.Token) < shortestToken || strings.ContainsFunc(c.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fmt.Errorf("the access token must have %d or more ASCII characters and no spaces: try `openssl rand -hex 16`", shortestToken)
	}
	return nil
}

func parseRange(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.Unmap().Prefix(address.Unmap().BitLen())
	}
	return netip.ParsePrefix(text)
}

// CheckAddress returns an error if anyone who can reach the address, which is an IP address and a port, could use the page.
func (c *Config) CheckAddress(address string) error {
	if isLoopback(address) || c.Token != "" || c.UserHeader != "" {
		return nil
	}
	return fmt.Errorf("%s is not a loopback address, so the review page needs a token (%s or --token-file), "+
		"or --user-header and --trusted-proxies", address, TokenVariable)
}

func isLoopback(address string) bool {
	parsed, err := netip.ParseAddrPort(address)
	return err == nil && parsed.Addr().IsLoopback()
}

// URL returns where a browser on the same machine finds a page that is served on the address.
func URL(address string) string {
	if parsed, err := netip.ParseAddrPort(address); err == nil && parsed.Addr().IsUnspecified() {
		address = fmt.Sprintf("localhost:%d", parsed.Port())
	}
	return "http://" + address + "/"
}

// Secure makes up a token if the address needs one, and returns a link that lets its reader in.
func (c *Config) Secure(address string) (link string) {
	if c.CheckAddress(address) == nil {
		return URL(address)
	}
	c.Token = rand.Text()
	return URL(address) + "#token=" + c.Token
}
