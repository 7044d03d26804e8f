package parserkit

import (
	"fmt"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

// Effort is a point on a grammar's curve of accuracy against speed. The empty value is EffortDefault.
type Effort string

// The efforts, from quickest to most accurate.
const (
	EffortFast    Effort = "fast"
	EffortDefault Effort = "default"
	EffortBest    Effort = "best"
)

// Decoder is a way to choose one tree from the parse forest. The empty value is MaxRuleProduct.
type Decoder string

// The decoders that Petrov and Klein (2007) compare.
const (
	MaxRuleProduct Decoder = "max-rule-product"
	MaxRuleSum     Decoder = "max-rule-sum"
	Variational    Decoder = "variational"
	Viterbi        Decoder = "viterbi"
	MinRisk        Decoder = "min-risk"
)

var (
	efforts = map[Effort]engine.Effort{"": engine.Default, EffortFast: engine.Fast, EffortDefault: engine.Default, EffortBest: engine.Best}

	decoders = map[Decoder]engine.Decoder{
		"": engine.MaxRuleProduct, MaxRuleProduct: engine.MaxRuleProduct,
		MaxRuleSum: engine.MaxRuleSum, Variational: engine.Variational, Viterbi: engine.Viterbi, MinRisk: engine.MinRisk,
	}
)

// DefaultMaxWords is the longest sentence that is parsed whole, unless Options say otherwise.
const DefaultMaxWords = 1000

const maxKBest = 1000

// Options steer parsing. The zero value is ready to use.
type Options struct {
	Effort  Effort
	Decoder Decoder
	// KBest asks for up to this many trees in Result.KBest, and for Result.LogLikelihood.
	KBest int
	// Alternatives asks for Result.Alternatives and Tag.Alternatives.
	Alternatives bool
	// MaxWords is the longest sentence to parse whole; zero means DefaultMaxWords.
	// A longer one is parsed in pieces and marked Fallback.
	MaxWords int
	// Timeout is the time that one sentence may take; zero means no limit.
	// Past it, the sentence is parsed in pieces and marked Fallback.
	Timeout time.Duration
}

// Validate returns an error that names the first setting that is out of range.
func (o Options) Validate() error {
	if _, ok := efforts[o.Effort]; !ok {
		return fmt.Errorf("unknown effort %q: use fast, default or best", o.Effort)
	}
	if _, ok := decoders[o.Decoder]; !ok {
		return fmt.Errorf("unknown decoder %q: use max-rule-product, max-rule-sum, variational, viterbi or min-risk", o.Decoder)
	}
	switch {
	case o.KBest < 0 || o.KBest > maxKBest:
		return fmt.Errorf("k-best is %d: it must be from 0 to %d", o.KBest, maxKBest)
	case o.MaxWords < 0:
		return fmt.Errorf("the limit on words is %d: it cannot be negative", o.MaxWords)
	case o.Timeout < 0:
		return fmt.Errorf("the time limit is %s: it cannot be negative", o.Timeout)
	}
	return nil
}
