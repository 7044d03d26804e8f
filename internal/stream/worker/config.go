package worker

import (
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	maxCores = 4096
	// A transaction may stay open for the drain timeout and this much. Brokers allow 15 minutes unless they are told otherwise.
	transactionMargin         = 10 * time.Second
	longestTransactionalDrain = 15*time.Minute - transactionMargin
)

var instanceID = regexp.MustCompile(`^[a-zA-Z0-9._-]{0,249}$`)

// Config steers a Worker. Start from DefaultConfig.
type Config struct {
	Group string
	// FirstOffset is where a new group starts: "earliest" or "latest".
	FirstOffset                  string
	SessionTimeout, DrainTimeout time.Duration
	// InstanceID makes the worker a static member of the group.
	InstanceID string
	// ExactlyOnce commits output and offsets in one transaction.
	ExactlyOnce bool

	// Decoder reads records. Its MaxSize is the limit on their size.
	Decoder schemas.Decoder
	Form    input.Form
	Options parserkit.Options
	Output  schemas.Format
	// FramedOutput writes trees and scores in the framing of SchemaRegistry. Avro implies it.
	FramedOutput   bool
	SchemaRegistry schemaregistry.Settings
	// DropHeaders names more headers that are not carried over.
	DropHeaders []string
	// Cores is how many cores the plugin has. What is in flight grows with it.
	Cores int
	// Swapping reports whether a swap is taking some of those cores.
	Swapping func() bool

	// Review chooses the trees that are copied to the review topic.
	Review selector.Config
}

// DefaultConfig returns the settings that the flags start from.
func DefaultConfig() Config {
	return Config{
		Group: "treeline", FirstOffset: "earliest", SessionTimeout: 30 * time.Second, DrainTimeout: 20 * time.Second,
		Decoder:  schemas.Decoder{MaxSize: 1 << 20, TextField: "text", IDField: "id"},
		Form:     input.Form(token.Text),
		Options:  parserkit.Options{MaxWords: parserkit.DefaultMaxWords, Timeout: 5 * time.Second},
		Output:   schemas.JSON,
		Cores:    1,
		Swapping: func() bool { return false },
		Review:   selector.DefaultConfig(),
	}
}

// Validate reports every setting that is wrong.
func (c Config) Validate() error {
	problems := []error{c.Decoder.Validate(), c.Form.Validate(), c.Options.Validate(), c.Review.Validate(), c.SchemaRegistry.Validate()}
	for _, rule := range []struct {
		broken  bool
		message string
	}{
		{c.Group == "", "--group is empty"},
		{!instanceID.MatchString(c.InstanceID),
			fmt.Sprintf("--instance-id is %q: Kafka allows up to 249 letters, digits, dots, dashes and underscores", c.InstanceID)},
		{c.ExactlyOnce && c.DrainTimeout > longestTransactionalDrain,
			fmt.Sprintf("with --exactly-once, --drain-timeout must be at most %s: brokers limit a transaction's time", longestTransactionalDrain)},
		{c.FirstOffset != "earliest" && c.FirstOffset != "latest", fmt.Sprintf("--first-offset is %q: use earliest or latest", c.FirstOffset)},
		{c.SessionTimeout < time.Second, "--session-timeout must be a second or more"},
		{c.DrainTimeout <= 0, "--drain-timeout must be positive"},
		{c.Decoder.MaxSize <= 0, "--max-record-bytes must be positive"},
		{c.Output != schemas.JSON && c.Output != schemas.Protobuf && c.Output != schemaregistry.Avro,
			fmt.Sprintf("--output-format is %q: use json, protobuf or avro", c.Output)},
		{(c.FramedOutput || c.Output == schemaregistry.Avro) && c.SchemaRegistry.URL == "",
			"--framed-output and --output-format avro need --schema-registry"},
		{c.Cores < 1 || c.Cores > maxCores, fmt.Sprintf("--workers is %d: it must be from 1 to %d, or 0 for all cores", c.Cores, maxCores)},
	} {
		if rule.broken {
			problems = append(problems, errors.New(rule.message))
		}
	}
	return errors.Join(problems...)
}
