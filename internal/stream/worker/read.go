package worker

import (
	"context"
	"errors"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// documentBytes is what any document costs of the input budget, so that empty ones are bounded too.
const documentBytes = 256

// handleRecord is the group's handler. It holds its partition back while the worker is full.
func (w *worker) handleRecord(ctx context.Context, record consumer.Record, done func()) {
	r := &delivery{ctx: ctx, record: record, done: done}
	if w.decode(r); ctx.Err() != nil {
		return
	} else if len(r.documents) == 0 {
		w.metrics.tombstones.Inc()
		done()
		return
	}
	r.bytes = sizeOf(record.Key, record.Value, record.Headers)
	for _, d := range r.documents {
		r.bytes += documentBytes + proto.Size(d.input) // The input counts beside the value, which may be compressed.
	}
	if !w.input.acquire(ctx, r.bytes) {
		return
	}
	r.arrived = time.Now()
	w.metrics.inFlight.Inc()
	words := 0
	for _, d := range r.documents {
		if d.failure == nil {
			w.split(d)
		}
		words += d.words()
	}
	expected := int(min(1e6*float64(words)/w.pace.wordsPerSecond(), float64(w.work.size)))
	if !w.work.acquire(ctx, expected) {
		r.abandon()
		w.finish(r)
		return
	}
	r.microseconds = expected
	for _, d := range r.documents {
		w.read <- d
	}
}

func (w *worker) split(d *document) {
	info := w.host.Info()
	if info.Tokeniser != nil && input.HasStandInTokens(d.input, d.record.Header(schemas.ContentTypeHeader)) {
		d.input.Tokens = nil
	}
	if len(d.input.GetTokens()) == 0 && d.form.Mode() != token.Tokens && info.NeedsTokens && info.Tokeniser == nil {
		d.fail(wholeRecord, reasonNeedsTokens, errors.New(
			`the grammar's language is written without spaces, so text cannot be split: send "tokens", or run the worker with --input tokens`))
		return
	}
	tokenised, sentences, err := d.form.Split(d.input, info.Tokeniser)
	switch {
	case err != nil:
		d.fail(wholeRecord, reasonUnreadable, err)
	case len(sentences) == 0:
		// Whoever waits for this id gets an answer: a record with no tokens, as for a blank line.
		d.tokenised, d.sentences = make([]token.Sentence, 1), make([]parserkit.Sentence, 1)
	default:
		d.tokenised, d.sentences = tokenised, sentences
	}
}
