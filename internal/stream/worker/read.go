package worker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// documentBytes is what any document costs of the input budget, so that empty ones are bounded too.
const documentBytes = 256

// handleRecord is the group's handler. It holds its partition back while the worker is full.
func (w *worker) handleRecord(ctx context.Context, record consumer.Record, done func()) {
	if record.Value == nil {
		w.metrics.tombstones.Inc()
		done()
		return
	}
	d := &document{ctx: ctx, record: record, done: done}
	w.decode(d)
	// The input counts beside the value, which may be compressed.
	d.bytes = documentBytes + sizeOf(record.Key, record.Value, record.Headers) + proto.Size(d.input)
	if !w.input.acquire(ctx, d.bytes) {
		return
	}
	d.arrived = time.Now()
	w.metrics.inFlight.Inc()
	if d.failure == nil {
		w.split(d)
	}
	expected := int(min(1e6*float64(d.words())/w.pace.wordsPerSecond(), float64(w.work.size)))
	if !w.work.acquire(ctx, expected) {
		d.abandon()
		w.finish(d)
		return
	}
	d.microseconds = expected
	w.read <- d
}

func (w *worker) decode(d *document) {
	if d.record.Err != nil {
		d.fail(wholeRecord, deadletter.ReasonDamaged, d.record.Err)
		return
	}
	if size := len(d.record.Value); size > w.Decoder.MaxSize {
		d.fail(wholeRecord, reasonTooLarge, fmt.Errorf("the record has %d bytes: --max-record-bytes is %d", size, w.Decoder.MaxSize))
		return
	}
	form, contentType := w.Form.OfRecord(d.record.Header(schemas.ContentTypeHeader))
	input, err := w.Decoder.Input(d.record.Value, contentType)
	if errors.Is(err, charset.ErrTooLong) {
		d.fail(wholeRecord, reasonTooLarge, fmt.Errorf("unpacked, the record is above --max-record-bytes, which is %d", w.Decoder.MaxSize))
		return
	} else if err != nil {
		d.fail(wholeRecord, reasonUnreadable, err)
		return
	}
	if input.GetId() == "" {
		input.Id = deadletter.Origin(d.record)
	}
	d.input, d.form, d.options = input, form, input.GetOptions().Over(w.Options)
}

func (w *worker) split(d *document) {
	if len(d.input.GetTokens()) == 0 && d.form.Mode() != token.Tokens && w.host.Info().NeedsTokens {
		d.fail(wholeRecord, reasonNeedsTokens, errors.New(
			`the grammar's language is written without spaces, so text cannot be split: send "tokens", or run the worker with --input tokens`))
		return
	}
	tokenised, sentences, err := d.form.Split(d.input)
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
