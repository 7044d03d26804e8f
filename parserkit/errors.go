package parserkit

import (
	"errors"
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/transformer"
)

// The errors that errors.Is finds in those of this package.
var (
	// ErrNotGrammar is for a file of some other kind.
	ErrNotGrammar = grammarfile.ErrNotGrammar
	// ErrDamaged is for a grammar file that is not as it was written.
	ErrDamaged = grammarfile.ErrDamaged
	// ErrNewerFormat is for a sound grammar file that only a later release reads.
	ErrNewerFormat = grammarfile.ErrNewerFormat
	// ErrNoSpanModel is for function tags that a grammar without a span model is asked to learn.
	ErrNoSpanModel = errors.New("function tags need the span model")
	// ErrUnsupportedModel is for a pretrained model of a kind that this package cannot run.
	ErrUnsupportedModel = transformer.ErrUnsupported
	// ErrNoTrees is for training or adaptation with nothing to learn from.
	ErrNoTrees = errors.New("there are no trees with words to learn from")
	// ErrNotInText is for an original text in which no tree's sentence is found.
	ErrNotInText = errors.New("the original text has none of the trees' sentences")
)

// SentenceError says which sentence of a batch failed Sentence.Validate.
type SentenceError struct {
	// Index counts from zero, and the message from one.
	Index int
	Err   error
}

func (e *SentenceError) Error() string { return fmt.Sprintf("sentence %d: %v", e.Index+1, e.Err) }
func (e *SentenceError) Unwrap() error { return e.Err }
