package worker

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// The reasons of dead letters.
const (
	reasonUnreadable  = "unreadable"
	reasonTooLarge    = "too-large"
	reasonNeedsTokens = "needs-tokens"
	reasonUnparsable  = "unparsable"
	reasonRejected    = "output-rejected"
)

var reasons = []string{reasonUnreadable, reasonTooLarge, reasonNeedsTokens, reasonUnparsable, reasonRejected, deadletter.ReasonDamaged}

// wholeRecord stands in for a sentence's index when a failure is not one sentence's.
const wholeRecord = -1

// document is one input record on its way through the worker.
type document struct {
	// ctx ends when the record's partition is no longer ours.
	ctx     context.Context
	record  consumer.Record
	done    func()
	arrived time.Time
	// bytes and microseconds are what the document holds of the budgets for input and for work.
	bytes, microseconds int

	input     *schemas.Input
	form      input.Form
	options   parserkit.Options
	tokenised []token.Sentence
	sentences []parserkit.Sentence
	// trees has nil for a sentence that failed.
	trees []*schemas.Tree

	mu sync.Mutex
	// pendingWrites counts the writes that are not answered yet.
	pendingWrites int
	// abandoned means that some output was not written, so the record must be delivered again.
	abandoned bool
	failure   *failure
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

func (d *document) abandon() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.abandoned = true
}

// addPendingWrites changes the number of unanswered writes, and reports whether none is left.
func (d *document) addPendingWrites(change int) (none bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.pendingWrites += change
	return d.pendingWrites == 0
}

// letter returns one letter for all of the document's failures, since each would repeat the whole record.
func (d *document) letter() *schemas.DeadLetter {
	f, cause := d.failure, d.failure.cause
	if failed := len(f.sentences); failed > 1 {
		cause = fmt.Errorf("%d of %d sentences failed; sentence_index %d: %w", failed, len(d.sentences), f.first, cause)
	}
	letter := deadletter.New(d.record, f.reason, cause)
	letter.Id = d.input.GetId()
	if len(f.sentences) == 1 && f.first != wholeRecord {
		letter.SentenceIndex = new(int32(f.first))
	}
	return letter
}
