package worker

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/schemas"
)

// decode gives the record a document for each of its inputs, or one that has failed. A delete gets none.
func (w *worker) decode(r *delivery) {
	if r.record.Value == nil {
		return
	} else if r.record.Err != nil {
		r.add(nil).fail(wholeRecord, deadletter.ReasonDamaged, r.record.Err)
		return
	} else if size := len(r.record.Value); size > w.Decoder.MaxSize {
		r.add(nil).fail(wholeRecord, reasonTooLarge, fmt.Errorf("the record has %d bytes: --max-record-bytes is %d", size, w.Decoder.MaxSize))
		return
	}
	inputs, err := w.inputs(r)
	reason := reasonUnreadable
	if errors.Is(err, charset.ErrTooLong) {
		reason, err = reasonTooLarge, fmt.Errorf("unpacked, the record is above --max-record-bytes, which is %d", w.Decoder.MaxSize)
	} else if errors.Is(err, schemaregistry.ErrUnknownSchema) {
		reason = reasonUnknownSchema
	}
	if err != nil && len(inputs) == 0 {
		r.add(nil).fail(wholeRecord, reason, err)
	}
	for i, input := range inputs {
		d := r.add(input)
		if input == nil {
			d.fail(wholeRecord, reason, err)
			continue
		}
		if input.GetId() == "" {
			if input.Id = deadletter.Origin(r.record); len(inputs) > 1 {
				input.Id += "#" + strconv.Itoa(i)
			}
		}
		d.options = input.GetOptions().Over(w.Options)
	}
}

// inputs takes a framed record by way of JSON. It waits while the Schema Registry is down.
func (w *worker) inputs(r *delivery) ([]*schemas.Input, error) {
	value, frame := r.record.Value, r.record.Header(schemaregistry.IDHeader)
	var contentType string
	r.form, contentType = w.Form.OfRecord(r.record.Header(schemas.ContentTypeHeader))
	if contentType == "" && w.Decoder.Format == "" {
		switch {
		case r.record.Header(springTypeHeader) != "" && json.Valid(value):
			contentType = schemas.JSON.ContentType()
		case frame != "" && w.framed == nil && !bytes.HasPrefix(value, []byte("{")):
			return nil, fmt.Errorf("the record has its Schema Registry framing in the header %s: run the worker with --schema-registry URL",
				schemaregistry.IDHeader)
		}
	}
	if frame == "" || w.framed == nil {
		if inputs, err := w.Decoder.Inputs(value, contentType); w.framed == nil || !errors.Is(err, schemas.ErrFramed) {
			return inputs, err
		}
	}
	value, err := w.framed.JSON(r.ctx, frame, value, w.Decoder.MaxSize)
	if err != nil {
		return nil, err
	}
	return w.Decoder.Inputs(value, schemas.JSON.ContentType())
}
