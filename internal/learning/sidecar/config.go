package sidecar

import (
	"cmp"
	"errors"
	"log/slog"
	"os"
	"runtime"
	"time"

	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/schemas"
)

// Config steers a sidecar. Start from DefaultConfig.
type Config struct {
	// Every is the period of rounds, and After the number of new corrections that starts one. Zero turns either off.
	Every time.Duration
	After int
	// Cores bounds training and scoring. Zero means half of them.
	Cores int
	// Regression names treebanks on which a candidate may lose at most Tolerance points of F1.
	Regression []string
	Tolerance  float64
	// Keep is the number of grammar files to leave in the registry.
	Keep int
	// Group is the consumer group whose offsets say which records have been checked for dead letters.
	Group   string
	Decoder schemas.Decoder
	// Name is the sidecar's in the registry.
	Name string
	Log  *slog.Logger
}

// DefaultConfig returns the defaults of the flags.
func DefaultConfig() Config {
	host, _ := os.Hostname()
	return Config{
		Every: time.Hour, After: 100, Tolerance: 1, Keep: registry.DefaultKeep, Group: "treeline-sidecar",
		Name: cmp.Or(host, "sidecar"),
	}
}

// AddFlags adds the flags that the sidecar and dev share.
func (c *Config) AddFlags(flags *pflag.FlagSet) {
	flags.DurationVar(&c.Every, "retrain-every", c.Every, "retrain this often, if anything has changed (0: never)")
	flags.IntVar(&c.After, "retrain-after", c.After, "retrain after `N` new corrections (0: never)")
	flags.IntVar(&c.Cores, "train-workers", c.Cores, "train on `N` cores (default: half of them)")
	flags.StringSliceVar(&c.Regression, "regression", nil, "`treebank` on which a new grammar must not get worse")
	flags.Float64Var(&c.Tolerance, "regression-tolerance", c.Tolerance,
		"`points` of F1 that a new grammar may lose on the regression treebank")
	flags.IntVar(&c.Keep, "keep", c.Keep, "leave the files of the newest `N` versions in the registry")
	flags.StringVar(&c.Group, "sidecar-group", c.Group, "`id` of the consumer group that sends malformed corrections to dead letters")
}

// Validate returns an error that names each setting that is out of range.
func (c *Config) Validate() error {
	problems := []error{c.Decoder.Validate()}
	for _, check := range []struct {
		ok      bool
		problem string
	}{
		{c.Every >= 0, "--retrain-every cannot be negative"},
		{c.After >= 0, "--retrain-after cannot be negative"},
		{c.Cores >= 0 && c.Cores <= 4096, "--train-workers must be from 1 to 4096, or 0 for half of the cores"},
		{c.Tolerance >= 0, "--regression-tolerance cannot be negative"},
		{c.Keep >= 1, "--keep must be at least 1"},
		{c.Group != "", "--sidecar-group cannot be empty"},
	} {
		if !check.ok {
			problems = append(problems, errors.New(check.problem))
		}
	}
	return errors.Join(problems...)
}

func (c *Config) cores() int { return cmp.Or(c.Cores, max(runtime.GOMAXPROCS(0)/2, 1)) }
