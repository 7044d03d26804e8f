package worker

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/schemas"
)

// delivery is one record on its way through the worker. It is finished when all of its documents are.
type delivery struct {
	// ctx ends when the record's partition is no longer ours.
	ctx     context.Context
	record  consumer.Record
	done    func()
	arrived time.Time
	// bytes and microseconds are what the record holds of the budgets for input and for work.
	bytes, microseconds int

	form      input.Form
	documents []*document

	// mu also guards the documents' failures.
	mu sync.Mutex
	// pending counts the documents whose writes are yet to start, and the writes that are not answered.
	pending int
	// abandoned means that some output was not written, so the record must be delivered again.
	abandoned bool
}

func (r *delivery) add(in *schemas.Input) *document {
	d := &document{delivery: r, input: in}
	r.documents = append(r.documents, d)
	r.pending++
	return d
}

func (r *delivery) abandon() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.abandoned = true
}

// addPending changes the count of what is pending, and reports whether nothing is left.
func (r *delivery) addPending(change int) (none bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pending += change
	return r.pending == 0
}

// letter returns one letter for all of the record's failures, since each would repeat the whole record, or nil for none.
func (r *delivery) letter() *schemas.DeadLetter {
	var first *document
	failed := 0
	for _, d := range r.documents {
		if d.failure != nil {
			first, failed = cmp.Or(first, d), failed+1
		}
	}
	if first == nil {
		return nil
	}
	f, cause := first.failure, first.failure.cause
	if len(f.sentences) > 1 {
		cause = fmt.Errorf("%d of %d sentences failed; sentence_index %d: %w", len(f.sentences), len(first.sentences), f.first, cause)
	}
	if len(r.documents) > 1 {
		cause = fmt.Errorf("%d of the record's %d inputs failed; the first: %w", failed, len(r.documents), cause)
	}
	letter := deadletter.New(r.record, f.reason, cause)
	letter.Id = first.input.GetId()
	if failed == 1 && len(f.sentences) == 1 && f.first != wholeRecord {
		letter.SentenceIndex = new(int32(f.first))
	}
	return letter
}
