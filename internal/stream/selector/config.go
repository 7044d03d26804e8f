package selector

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"
)

// Config steers a Selector. The zero value selects nothing.
type Config struct {
	// Below selects the sentences with less confidence than this. Share, if it is set, takes its place.
	Below float64
	// Share selects the most useful part of the traffic.
	Share float64
	// Random is the part of the traffic that is selected whatever its confidence.
	Random float64
	// PerHour caps the selections of both kinds together. Up to an hour's worth can come at once.
	PerHour int
}

// DefaultConfig returns the settings that the flags start from.
func DefaultConfig() Config { return Config{Below: 0.85, Random: 0.01, PerHour: 600} }

// AddFlags adds the worker's --review flags.
func (c *Config) AddFlags(flags *pflag.FlagSet) {
	flags.Float64Var(&c.Below, "review-below", c.Below, "copy sentences with less than this `confidence` to the review topic")
	flags.Float64Var(&c.Share, "review-share", c.Share, "copy this `share` of the sentences, the least confident, in place of --review-below")
	flags.Float64Var(&c.Random, "review-random", c.Random, "also copy this `share` at random, to estimate quality without bias")
	flags.IntVar(&c.PerHour, "review-per-hour", c.PerHour, "copy at most `N` sentences an hour from this worker (0: none)")
}

// Validate reports every setting that is wrong.
func (c Config) Validate() error {
	fraction := func(flag string, value float64) error {
		if value >= 0 && value <= 1 {
			return nil
		}
		return fmt.Errorf("%s is %v: it must be from 0 to 1", flag, value)
	}
	err := errors.Join(fraction("--review-below", c.Below), fraction("--review-share", c.Share), fraction("--review-random", c.Random))
	if c.PerHour < 0 {
		err = errors.Join(err, errors.New("--review-per-hour cannot be negative"))
	}
	return err
}
