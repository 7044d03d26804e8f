package review

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/plugin"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	sentence = "the dog saw a cat with the stick ."
	metadata = `{"post":12345678901234567890}`
	// onVerb is what the toy grammar makes of the sentence, and onNoun is its other reading.
	onVerb = "(ROOT (S (NP (DT the) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat)) (PP (IN with) (NP (DT the) (NN stick)))) (. .)))"
	onNoun = "(ROOT (S (NP (DT the) (NN dog)) (VP (VBD saw) (NP (NP (DT a) (NN cat)) (PP (IN with) (NP (DT the) (NN stick))))) (. .)))"
)

// The test binary is its own plugin.
func TestMain(m *testing.M) {
	if slices.Equal(os.Args[1:], []string{"plugin", "serve"}) {
		plugin.Serve(plugin.LoadGrammar)
	}
	os.Exit(m.Run())
}

func train(trees []*tree.Tree) (*parserkit.Grammar, error) {
	return parserkit.Train(context.Background(), trees, parserkit.TrainOptions{NoSpanModel: true, Cycles: 1, Grammars: 1})
}

var toyGrammar = sync.OnceValues(func() (*parserkit.Grammar, error) {
	rarer, err := tree.Parse(onNoun)
	if err != nil {
		return nil, err
	}
	commoner, err := tree.Parse(onVerb)
	if err != nil {
		return nil, err
	}
	return train(append(toybank.Everyday.Trees(1, 20), commoner, commoner, commoner, rarer, rarer))
})

// site is a review server with a broker and a plugin of its own.
type site struct {
	*brokertest.Broker
	t        *testing.T
	url      string
	registry *registry.Registry
}

func startSite(t *testing.T, adjust ...func(*Config)) *site {
	t.Helper()
	s, log := &site{Broker: brokertest.Start(t), t: t}, slog.New(slog.DiscardHandler)
	cfg := DefaultConfig()
	cfg.Timeout, cfg.Overlap = brokertest.Timeout, 0
	for _, change := range adjust {
		change(&cfg)
	}
	check.NoError(t, cfg.Load())
	grammar, err := toyGrammar()
	check.NoError(t, err)
	s.registry, err = registry.Open(t.Context(), s.Cluster, log)
	check.NoError(t, err)
	t.Cleanup(s.registry.Close)
	s.publish(grammar)
	follower, err := hotswap.Start(t.Context(), hotswap.Settings{}, s.Cluster, nil, log)
	check.NoError(t, err)
	t.Cleanup(follower.Close)
	httpServer, err := service.Listen("127.0.0.1:0")
	check.NoError(t, err)
	t.Cleanup(httpServer.Close)
	s.url = URL(httpServer.Address())
	AnswerEarly(httpServer)
	s.expect(http.StatusServiceUnavailable, "not ready", "POST api/parse", sentence)
	ended := make(chan error)
	go func() { ended <- Run(t.Context(), cfg, s.Cluster, follower.Host, httpServer) }()
	t.Cleanup(func() { check.NoError(t, <-ended) })
	brokertest.Eventually(t, "the server is ready", func() bool { return httpServer.Ready() == nil })
	return s
}

func (s *site) publish(grammar *parserkit.Grammar) {
	s.t.Helper()
	version, err := s.registry.Publish(s.t.Context(), registry.Author{Name: "test"}, grammar.Bytes(), registry.Origin{})
	check.NoError(s.t, err)
	check.NoError(s.t, s.registry.Activate(s.t.Context(), "test", s.registry.State(), version))
}

// enqueue puts sentences on the review topic, the most useful first. Their ids are "doc", with their places as indices.
func (s *site) enqueue(sentences ...string) {
	s.t.Helper()
	grammar, err := toyGrammar()
	check.NoError(s.t, err)
	var input schemas.Input
	for i, text := range sentences {
		t := &schemas.Tree{Id: "doc", SentenceIndex: int32(i), Confidence: float64(i) / 10, Grammar: grammar.Version()}
		check.NoError(s.t, schemas.Unmarshal([]byte(`{"metadata": `+metadata+`}`), "", &input))
		t.Metadata = input.GetMetadata()
		for word := range strings.FieldsSeq(text) {
			t.Tokens = append(t.Tokens, &schemas.Token{Text: word})
		}
		record, err := selector.Record(s.Topics.Review, schemas.JSON, t, selector.Doubtful)
		check.NoError(s.t, err)
		s.Write(record)
	}
}

// send makes a request such as "GET api/status" for the annotator "first". Headers are names and values in turn.
func (s *site) send(route, body string, headers ...string) (status int, answer string, header http.Header) {
	s.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	check.NoError(s.t, err)
	r.Header.Set(annotatorHeader, "first")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultClient.Do(r)
	check.NoError(s.t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	check.NoError(s.t, err)
	return response.StatusCode, string(content), response.Header
}

func (s *site) expect(status int, fragment, route, body string, headers ...string) {
	s.t.Helper()
	if got, answer, _ := s.send(route, body, headers...); got != status || !strings.Contains(answer, fragment) {
		s.t.Errorf("%s %.80q %q: got %d %.400s, want %d with %s", route, body, headers, got, answer, status, fragment)
	}
}

func call[Answer any](s *site, route string, body any) (answer Answer) {
	s.t.Helper()
	encoded, err := json.Marshal(body)
	check.NoError(s.t, err)
	status, text, _ := s.send(route, string(encoded))
	if status != http.StatusOK {
		s.t.Fatalf("%s: %d %s", route, status, text)
	}
	check.NoError(s.t, json.Unmarshal([]byte(text), &answer))
	return answer
}

func (s *site) export(write func(io.Writer, []corrections.Sentence) error) string {
	s.t.Helper()
	var out strings.Builder
	store, _, err := corrections.NewReader(s.Cluster, schemas.Decoder{}).Load(s.t.Context())
	check.NoError(s.t, err)
	check.NoError(s.t, write(&out, store.Sentences()))
	return strings.TrimSpace(out.String())
}

// expectCorrection waits for the topic's nth record, counted from 1. An empty tree stands for a withdrawal.
func (s *site) expectCorrection(n int, bracketed string) {
	s.t.Helper()
	const key = `["doc",0,"first"]`
	record := s.Read(s.Topics.Corrections, n)[n-1]
	var c schemas.Correction
	if record.Value != nil {
		check.NoError(s.t, schemas.Unmarshal(record.Value, "", &c))
	}
	if string(record.Key) != key || c.GetTree() != bracketed {
		s.t.Fatalf("record %d is %s %s\nwant %s %s", n, record.Key, record.Value, key, bracketed)
	}
}
