package worker_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/cli/tail"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/worker"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

const pluginArgument = "be-the-plugin"

func TestMain(m *testing.M) {
	if slices.Contains(os.Args, pluginArgument) {
		plugin.Serve(func(grammar []byte) (plugin.Parser, plugin.Info, error) {
			return scriptedParser{}, plugin.Info{Version: string(grammar), NeedsTokens: string(grammar) == "unspaced"}, nil
		})
	}
	os.Exit(m.Run())
}

// scriptedParser does what a sentence's first word says, and names the phrase for the effort that it was given.
type scriptedParser struct{}

func (scriptedParser) ParseBatch(_ context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]parserkit.Result, error) {
	var results []parserkit.Result
	for _, s := range sentences {
		label := "S" + string(opts.Effort)
		switch s.Words[0] {
		case "Count":
			label = strconv.Itoa(len(sentences))
		case "Crash":
			os.Exit(1)
		case "Slow":
			time.Sleep(50 * time.Millisecond)
		}
		results = append(results, parserkit.Result{
			Tags:         slices.Repeat([]parserkit.Tag{{Label: "W", Confidence: 1}}, len(s.Words)),
			Constituents: []parserkit.Constituent{{Label: label, End: len(s.Words), Confidence: 0.75}},
			Confidence:   0.75, Fallback: len(s.Words) > opts.MaxWords,
		})
	}
	return results, nil
}

// stream is a broker, and the worker that was last started on it.
type stream struct {
	*brokertest.Broker
	t       *testing.T
	config  worker.Config
	grammar string
	server  *service.Server
	stop    func() error
}

func newStream(t *testing.T, options ...kfake.Opt) *stream {
	t.Parallel()
	s := &stream{Broker: brokertest.Start(t, options...), t: t, config: worker.DefaultConfig(), grammar: "one"}
	s.config.Cores, s.config.DrainTimeout = 2, brokertest.Timeout
	return s
}

func (s *stream) start() {
	program := plugin.Program{Path: os.Args[0], Args: []string{pluginArgument}, Env: []string{"GORACE=atexit_sleep_ms=0"}}
	host, err := plugin.Start(s.t.Context(), program, []byte(s.grammar), plugin.Config{Workers: 2, Logger: slog.New(slog.DiscardHandler)})
	check.NoError(s.t, err)
	server, err := service.Listen("127.0.0.1:0")
	check.NoError(s.t, err)
	ctx, cancel := context.WithCancel(s.t.Context())
	config, result := s.config, make(chan error, 1)
	go func() { result <- worker.Run(ctx, config, s.Cluster, host, server) }()
	stop := sync.OnceValue(func() error {
		defer server.Close()
		defer host.Close()
		cancel()
		return <-result
	})
	s.server, s.stop = server, stop
	s.t.Cleanup(func() { _ = stop() })
}

func (s *stream) record(value string, headers ...string) producer.Record {
	r := producer.Record{Topic: s.Topics.Sentences, Value: []byte(value)}
	for pair := range slices.Chunk(headers, 2) {
		r.Headers = append(r.Headers, kafka.Header{Key: pair[0], Value: []byte(pair[1])})
	}
	return r
}

// send writes the values to the first partition.
func (s *stream) send(values ...string) {
	var records []producer.Record
	for _, value := range values {
		records = append(records, s.record(value))
	}
	s.Write(records...)
}

func (s *stream) committed() int64 {
	if group := s.Fake.GroupInfo(s.config.Group); group != nil {
		return group.Commits[s.Topics.Sentences][0].Offset
	}
	return 0
}

func (s *stream) awaitCommit(offset int64) {
	s.t.Helper()
	brokertest.Eventually(s.t, fmt.Sprint("offset ", offset, " is committed"), func() bool { return s.committed() == offset })
}

func (s *stream) decode(r consumer.Record) *schemas.Tree {
	t, err := tail.Decode(r)
	check.NoError(s.t, err)
	return t
}

// texts returns the text of each record that the trees topic holds now.
func (s *stream) texts() (texts []string) {
	for _, r := range s.ReadAll(s.Topics.Trees) {
		texts = append(texts, s.decode(r).GetText())
	}
	return texts
}

func (s *stream) letters() (letters []*schemas.DeadLetter) {
	check.NoError(s.t, deadletter.Each(s.t.Context(), s.Cluster, deadletter.Filter{}, func(letter *schemas.DeadLetter) error {
		letters = append(letters, letter)
		return nil
	}))
	return letters
}

// metric returns the sum of a metric's series, or the count of a histogram.
func (s *stream) metric(name string) (sum float64) {
	families, err := s.server.Metrics.Gather()
	check.NoError(s.t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == name {
				sum += m.GetCounter().GetValue() + m.GetGauge().GetValue() + float64(m.GetHistogram().GetSampleCount())
			}
		}
	}
	return sum
}
