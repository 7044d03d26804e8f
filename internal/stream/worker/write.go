package worker

import (
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

func (w *worker) writeAll(batches <-chan *batch) {
	for b := range batches {
		<-b.parsed
		for _, d := range b.documents {
			w.write(d)
		}
	}
}

func (w *worker) write(d *document) {
	d.addPendingWrites(+1) // The document must not finish while some of its writes are yet to start.
	headers := w.outputHeaders(d.record.Headers)
	for i, t := range d.trees {
		if t == nil {
			continue
		}
		w.metrics.observe(t)
		w.encodeAndSend(d, i, w.topics.Trees, t, headers)
		w.encodeAndSend(d, i, w.topics.Scores, t.Score(), headers)
		if reason := w.selector.Select(t, time.Now()); reason != "" {
			w.sendForReview(d, t, reason)
		}
	}
	w.writeDone(d)
}

// sendForReview makes no dead letter of a copy that is rejected, since the tree itself is written.
func (w *worker) sendForReview(d *document, t *schemas.Tree, reason selector.Reason) {
	rejected := func(err error) { slog.Warn("a tree was not copied for review", "id", t.GetId(), "cause", err) }
	record, err := selector.Record(w.topics.Review, w.Output, t, reason)
	if err != nil {
		rejected(err)
		return
	}
	w.metrics.selected.WithLabelValues(string(reason)).Inc()
	w.send(d, record, rejected)
}

// outputHeaders carries the input's headers over, but for those that describe the input's bytes.
func (w *worker) outputHeaders(input []kafka.Header) []kafka.Header {
	headers := slices.DeleteFunc(slices.Clone(input), func(h kafka.Header) bool {
		return strings.EqualFold(h.Key, schemas.ContentTypeHeader) || strings.EqualFold(h.Key, "content-encoding")
	})
	return append(headers, kafka.Header{Key: schemas.ContentTypeHeader, Value: []byte(w.Output.ContentType())})
}

func (w *worker) encodeAndSend(d *document, sentence int, topic string, message proto.Message, headers []kafka.Header) {
	rejected := func(err error) { d.fail(sentence, reasonRejected, err) }
	value, err := schemas.Marshal(w.Output, message)
	if err != nil {
		rejected(err)
		return
	}
	w.send(d, producer.Record{Topic: topic, Partition: d.record.Partition, Key: d.record.Key, Value: value, Headers: headers}, rejected)
}

// send writes one record that d's commit waits for.
func (w *worker) send(d *document, record producer.Record, rejected func(error)) {
	size := sizeOf(record.Key, record.Value, record.Headers)
	if !w.output.acquire(d.ctx, size) {
		d.abandon()
		return
	}
	d.addPendingWrites(+1)
	w.producer.Send(d.ctx, record, func(err error) {
		w.output.release(size)
		if errors.Is(err, producer.ErrRejected) {
			rejected(err)
		} else if err != nil {
			d.abandon()
		}
		w.writeDone(d)
	})
}

// writeDone counts one write as answered. After the last, it writes the dead letter if there is one, and finishes.
func (w *worker) writeDone(d *document) {
	if !d.addPendingWrites(-1) {
		return
	}
	if d.failure == nil || d.abandoned {
		w.finish(d)
		return
	}
	letter := d.letter()
	w.letters.Send(d.ctx, letter, func(err error) {
		if d.abandoned = err != nil; !d.abandoned {
			w.metrics.deadLetters.WithLabelValues(letter.GetReason()).Inc()
			slog.Warn("dead letter", "record", deadletter.Name(letter), "reason", letter.GetReason(), "cause", letter.GetCause())
		}
		w.finish(d)
	})
}

func (w *worker) finish(d *document) {
	if !d.abandoned {
		d.done()
		w.metrics.records.Inc()
		w.metrics.latency.Observe(time.Since(d.arrived).Seconds())
	}
	w.metrics.inFlight.Dec()
	w.input.release(d.bytes)
	w.work.release(d.microseconds)
}

func sizeOf(key, value []byte, headers []kafka.Header) int {
	size := len(key) + len(value)
	for _, h := range headers {
		size += len(h.Key) + len(h.Value)
	}
	return size
}
