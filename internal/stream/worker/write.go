package worker

import (
	"bytes"
	"errors"
	"log/slog"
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
	treeHeaders := w.outputHeaders(d.record.Headers, w.trees.contentType)
	scoreHeaders := treeHeaders
	if !bytes.Equal(w.scores.contentType, w.trees.contentType) {
		scoreHeaders = w.outputHeaders(d.record.Headers, w.scores.contentType)
	}
	for i, t := range d.trees {
		if t == nil {
			continue
		}
		w.metrics.observe(t)
		w.encodeAndSend(d, i, &w.trees, t, treeHeaders)
		w.encodeAndSend(d, i, &w.scores, t.Score(), scoreHeaders)
		if reason := w.selector.Select(t, time.Now()); reason != "" {
			w.sendForReview(d, t, reason)
		}
	}
	w.settle(d.delivery)
}

// sendForReview makes no dead letter of a copy that is rejected, since the tree itself is written.
func (w *worker) sendForReview(d *document, t *schemas.Tree, reason selector.Reason) {
	rejected := func(err error) { slog.Warn("a tree was not copied for review", "id", t.GetId(), "cause", err) }
	record, err := selector.Record(w.topics.Review, w.review, t, reason)
	if err != nil {
		rejected(err)
		return
	}
	w.metrics.selected.WithLabelValues(string(reason)).Inc()
	w.send(d, record, rejected)
}

func (w *worker) encodeAndSend(d *document, sentence int, topic *outputTopic, message proto.Message, headers []kafka.Header) {
	rejected := func(err error) { d.fail(sentence, reasonRejected, err) }
	value, err := topic.marshal(message)
	if err != nil {
		rejected(err)
		return
	}
	w.send(d, producer.Record{Topic: topic.name, Partition: d.record.Partition, Key: d.record.Key, Value: value, Headers: headers}, rejected)
}

// send writes one record that d's commit waits for.
func (w *worker) send(d *document, record producer.Record, rejected func(error)) {
	size := sizeOf(record.Key, record.Value, record.Headers)
	if !w.output.acquire(d.ctx, size) {
		d.abandon()
		return
	}
	d.addPending(+1)
	w.producer.Send(d.ctx, record, func(err error) {
		w.output.release(size)
		if errors.Is(err, producer.ErrRejected) {
			rejected(err)
		} else if err != nil {
			d.abandon()
		}
		w.settle(d.delivery)
	})
}

// settle counts one thing that was pending as done. After the last, it writes the dead letter if there is one, and finishes.
func (w *worker) settle(r *delivery) {
	if !r.addPending(-1) {
		return
	}
	letter := r.letter()
	if letter == nil || r.abandoned {
		w.finish(r)
		return
	}
	w.letters.Send(r.ctx, letter, func(err error) {
		if r.abandoned = err != nil; !r.abandoned {
			w.metrics.deadLetters.WithLabelValues(letter.GetReason()).Inc()
			slog.Warn("dead letter", "record", deadletter.Name(letter), "reason", letter.GetReason(), "cause", letter.GetCause())
		}
		w.finish(r)
	})
}

func (w *worker) finish(r *delivery) {
	if !r.abandoned {
		r.done()
		w.metrics.records.Inc()
		w.metrics.latency.Observe(time.Since(r.arrived).Seconds())
	}
	w.metrics.inFlight.Dec()
	w.input.release(r.bytes)
	w.work.release(r.microseconds)
}

func sizeOf(key, value []byte, headers []kafka.Header) int {
	size := len(key) + len(value)
	for _, h := range headers {
		size += len(h.Key) + len(h.Value)
	}
	return size
}
