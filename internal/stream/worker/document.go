package worker

import (
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// The reasons of dead letters.
const (
	reasonUnreadable    = "unreadable"
	reasonUnknownSchema = "unknown-schema"
	reasonTooLarge      = "too-large"
	reasonNeedsTokens   = "needs-tokens"
	reasonUnparsable    = "unparsable"
	reasonRejected      = "output-rejected"
)

var reasons = []string{
	reasonUnreadable, reasonUnknownSchema, reasonTooLarge, reasonNeedsTokens, reasonUnparsable, reasonRejected, deadletter.ReasonDamaged,
}

// wholeRecord stands in for a sentence's index when a failure is not one sentence's.
const wholeRecord = -1

// document is one input of a record.
type document struct {
	*delivery
	// input is nil if it cannot be read.
	input     *schemas.Input
	options   parserkit.Options
	tokenised []token.Sentence
	sentences []parserkit.Sentence
	// trees has nil for a sentence that failed.
	trees   []*schemas.Tree
	failure *failure
}

// failure is why a document, or some of its sentences, goes to dead letters. It keeps the first cause.
type failure struct {
	reason    string
	cause     error
	first     int
	sentences map[int]bool
}

func (d *document) words() (count int) {
	for _, s := range d.sentences {
		count += len(s.Words)
	}
	return count
}

func (d *document) fail(sentence int, reason string, cause error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.failure == nil {
		d.failure = &failure{reason: reason, cause: cause, first: sentence, sentences: map[int]bool{}}
	}
	d.failure.sentences[sentence] = true
}
