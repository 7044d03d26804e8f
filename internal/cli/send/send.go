// Package send is the work of `treeline send`: it writes files to the sentences topic.
package send

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/semaphore"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	inputJSONLines = "jsonl"
	// The records that may wait for the broker: this many kibibytes, with each record rounded up.
	windowKiB = 8 << 10
)

// Config says how to read the files.
type Config struct {
	// Input is an [input.Form] or jsonl. Empty means what a file's name states, jsonl for a file that is evidently that, or text.
	Input    string
	Encoding charset.Encoding
	// TextField and IDField name the fields of JSON records. Setting one says that the input is JSON lines.
	TextField, IDField string
	// ID stands in for the file's name in ids. Key, if set, is each record's Kafka key.
	ID, Key string
	// Timeout is how long a record may wait for the broker.
	Timeout time.Duration
}

// Validate returns an error that names the first setting that is wrong.
func (c Config) Validate() error {
	form := input.Form(c.Input)
	if err := form.Validate(inputJSONLines); err != nil {
		return err
	}
	switch {
	case c.TextField+c.IDField != "" && c.Input != "" && c.Input != inputJSONLines && form.Markup() == "":
		return fmt.Errorf("--text-field and --id-field are for JSON lines: they do not go with --input %s", c.Input)
	case c.Timeout <= 0:
		return errors.New("--timeout must be positive")
	}
	return nil
}

// Record returns the record for an input, which any worker can read, whatever its flags.
func Record(topic string, in *schemas.Input) (producer.Record, error) { return recordOf(topic, in, "") }

func recordOf(topic string, in *schemas.Input, form input.Form) (producer.Record, error) {
	value, err := schemas.Marshal(schemas.JSON, in)
	headers := []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(form.ContentType())}}
	return producer.Record{Topic: topic, Value: value, Headers: headers}, err
}

// Run sends the files and folders, or stdin if there are none, and returns how many records were acknowledged.
// At an error in the input it first sends all that came before.
func Run(ctx context.Context, cfg Config, c *cluster.Cluster, paths []string, stdin io.Reader) (int64, error) {
	if len(paths) == 0 {
		paths = []string{input.Stdin}
	}
	files, err := input.Files(paths)
	if err != nil {
		return 0, err
	} else if cfg.ID != "" && len(files) > 1 {
		return 0, fmt.Errorf("--id names one document, but there are %d files", len(files))
	}
	if err := c.Check(ctx, c.Topics.Sentences); err != nil {
		return 0, err
	}
	s := &sender{Config: cfg, topic: c.Topics.Sentences, producer: c.NewProducer(), window: semaphore.NewWeighted(windowKiB)}
	defer s.producer.Close()
	s.partition = rand.N(math.MaxInt16)
	s.ctx, s.fail = context.WithCancelCause(ctx)
	defer s.fail(nil)

	// Nothing waits for this goroutine once the context ends, because a read of stdin cannot be interrupted.
	read := make(chan error, 1)
	go func() { read <- s.readAll(files, stdin) }()
	select {
	case err = <-read:
	case <-s.ctx.Done():
	}
	if s.window.Acquire(s.ctx, windowKiB) != nil {
		err = context.Cause(s.ctx)
	}
	return s.acknowledged.Load(), err
}

type sender struct {
	Config
	// ctx ends with the first write that fails, as its cause.
	ctx          context.Context
	fail         context.CancelCauseFunc
	topic        string
	producer     *producer.Producer
	window       *semaphore.Weighted
	partition    int
	acknowledged atomic.Int64
}

// send writes one input, which place names in an error.
func (s *sender) send(in *schemas.Input, form input.Form, place string) error {
	record, err := recordOf(s.topic, in, form)
	if err != nil {
		return err
	}
	if s.Key != "" {
		record.Key = []byte(s.Key)
	}
	s.partition++
	record.Partition = s.partition
	weight := int64(min(len(record.Value)>>10+1, windowKiB))
	if err := s.window.Acquire(s.ctx, weight); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.ctx, s.Timeout)
	s.producer.Send(ctx, record, func(err error) {
		cancel()
		if err != nil {
			s.fail(fmt.Errorf("%s: %w", place, err))
		} else {
			s.acknowledged.Add(1)
		}
		s.window.Release(weight)
	})
	return nil
}
