package sidecar

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

var (
	medical = toybank.Medical.Trees(2, 100)
	legal   = toybank.Legal.Trees(3, 100)
)

func awaitMetric(t *testing.T, server *service.Server, line string) {
	t.Helper()
	brokertest.Eventually(t, "the metrics have "+line, func() bool {
		response, err := http.Get("http://" + server.Address() + "/metrics")
		check.NoError(t, err)
		defer response.Body.Close()
		page, _ := io.ReadAll(response.Body)
		return strings.Contains(string(page), "\n"+line+"\n")
	})
}

func TestOnlyABetterGrammarIsPublished(t *testing.T) {
	s := newSite(t)
	server, _ := s.start()
	s.correct(medical[:20])
	s.retrain(Skipped)

	s.correct(medical)
	first := s.retrain(Published)
	s.wantActive(first.GetCandidate())
	if figures := first.GetHeldOut(); figures.GetCandidateF1() < 95 || figures.GetRivalF1() > 90 || figures.GetPValue() > maxP {
		t.Errorf("got %v", figures)
	}
	if v, _ := s.registry.State().Version(first.GetCandidate()); !v.By.Sidecar || v.GetBase() != s.base {
		t.Errorf("published as %+v", v)
	}

	s.correct(toybank.Medical.Trees(4, 20))
	if second := s.retrain(Rejected); second.GetRival() != first.GetCandidate() || second.GetBase() != s.base {
		t.Errorf("got %v", second.Decision)
	}
	s.wantActive(first.GetCandidate())
	awaitMetric(t, server, `treeline_sidecar_rounds_total{outcome="published"} 1`)
}

func TestABaseWithAnEncoderIsKeptBetweenRounds(t *testing.T) {
	t.Parallel()
	s := newEmptySite(t)
	base, err := parserkit.Train(t.Context(), toybank.Everyday.Trees(1, 20), parserkit.TrainOptions{
		Cycles: 1, Grammars: 1, Pretrained: parserkit.Pretrained{Dir: "../../../parserkit/internal/transformer/testdata/bert"},
	})
	check.NoError(t, err)
	s.release(base.Bytes())
	v, _ := s.registry.State().Version(base.Version())
	s.start()
	s.correct(medical)
	s.retrain(Published)
	// Without its first chunk, which no other version has borrowed, the base cannot be fetched again.
	s.Write(producer.Record{Topic: s.Topics.Grammars, Key: []byte("chunk/" + v.GetUpload() + "/0")})
	s.correct(toybank.Medical.Trees(4, 5))
	s.retrain(Rejected)
}

// The corrections have the base's own brackets, so function tags are all that there is to gain.
func TestFunctionTagsAreLearned(t *testing.T) {
	t.Parallel()
	s := newEmptySite(t)
	base, err := parserkit.Train(t.Context(), toybank.Everyday.Trees(1, 100), parserkit.TrainOptions{Cycles: 1, Grammars: 1})
	check.NoError(t, err)
	s.release(base.Bytes())
	s.start()
	trees := toybank.Everyday.Trees(2, 150)
	for _, t := range trees {
		t.Children[0].Children[0].Label = "NP-SBJ-1"
	}
	s.correct(trees)
	file, err := s.registry.Fetch(t.Context(), s.retrain(Published).GetCandidate())
	check.NoError(t, err)
	learned, err := parserkit.Decode(file)
	check.NoError(t, err)
	r, err := learned.Parse(t.Context(), parserkit.Sentence{Words: toybank.Everyday.Trees(3, 1)[0].Words()}, parserkit.Options{})
	if err != nil || !strings.HasPrefix(r.Tree.String(), "(ROOT (S (NP-SBJ (DT") {
		t.Errorf("got %v, %v", r.Tree, err)
	}
}

func TestBaseWithNoSpanModelLearnsAllButFunctionTags(t *testing.T) {
	s := newSite(t)
	s.start()
	trees := toybank.Medical.Trees(2, 100)
	for _, t := range trees {
		t.Children[0].Children[0].Label = "NP-SBJ"
	}
	s.correct(trees)
	s.retrain(Published)
}

func TestRoundsStartByThemselves(t *testing.T) {
	for name, set := range map[string]func(*Config){
		"after a number": func(c *Config) { c.After = len(medical) },
		"on a period":    func(c *Config) { c.Every = time.Millisecond },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			set(&s.config)
			s.correct(medical)
			s.start()
			s.awaitRound(1, Published)
		})
	}
}

func TestRegressionTreebankHasAVeto(t *testing.T) {
	s := newSite(t)
	s.setRegression(toybank.Everyday.Trees(5, 30))
	s.start()
	s.correct(toybank.Contrary.Trees(6, 900))
	if d := s.retrain(Rejected); !strings.Contains(d.GetReason(), "on the regression treebank") {
		t.Errorf("got %v", d.Decision)
	}
	s.wantActive(s.base)
}

func TestWithdrawnCorrectionsLeaveNoTrace(t *testing.T) {
	s := newSite(t)
	s.start()
	s.correct(medical)
	without := s.retrain(Published).GetCandidate()
	s.correct(legal)
	s.retrain(Published)

	// The successor is no better than the active grammar. It is the very file that never saw them.
	s.withdraw(legal)
	if d := s.awaitRound(3, Published); d.GetRival() != s.base || d.GetCandidate() != without {
		t.Errorf("got %v, want %s again", d.Decision, without)
	}
	s.withdraw(medical)
	s.awaitRound(4, Reverted)
	s.wantActive(s.base)
}

func TestRollbackStandsUntilNewCorrections(t *testing.T) {
	s := newSite(t)
	_, stop := s.start()
	s.correct(medical)
	s.retrain(Published)
	_, err := s.registry.Rollback(t.Context(), "operator", s.registry.State())
	check.NoError(t, err)
	stop()

	s.config.Every = time.Millisecond
	s.start()
	s.retrain(Skipped)
	s.wantActive(s.base)
	s.correct(legal[:1])
	s.awaitRound(3, Published)
}

func TestBaseThatCannotBeAdaptedFailsTheRoundOnly(t *testing.T) {
	s := newSite(t)
	s.start()
	s.correct(medical)
	opaque := s.release([]byte("another plugin's model"))
	if d := s.retrain(Failed); !strings.Contains(d.GetReason(), opaque) {
		t.Errorf("got %v", d.Decision)
	}
	g, _ := everyday()
	s.release(g.Bytes())
	s.correct(legal[:1])
	s.retrain(Published)
}

// A sidecar has no state but the topics, so each prefix of what a round writes stands for a kill at that point.
func TestGoesOnAfterAKillAtAnyPoint(t *testing.T) {
	if testing.Short() {
		t.Skip("its many rounds are slow under the race detector")
	}
	whole := newSite(t)
	before := len(whole.ReadAll(whole.Topics.Grammars))
	whole.start()
	whole.correct(medical)
	want := whole.retrain(Published).GetCandidate()
	log := whole.ReadAll(whole.Topics.Grammars)

	for written := before + 1; written <= len(log); written++ {
		t.Run(fmt.Sprint(written-before, " records"), func(t *testing.T) {
			t.Parallel()
			s := newEmptySite(t)
			for _, r := range log[:written] {
				s.Write(producer.Record{Topic: r.Topic, Key: r.Key, Value: r.Value, Headers: r.Headers})
			}
			s.correct(medical)
			check.NoError(t, s.registry.RequestRound(t.Context(), "operator"))
			s.start()
			s.awaitRound(1, Published)
			s.retrain(Rejected)
			if state := s.registry.State(); state.Active() != want || len(state.Activations) != 2 || len(state.Decisions) != 2 {
				t.Errorf("got %+v", state.Report())
			}
		})
	}
}

func TestOfTwoSidecarsOneActivates(t *testing.T) {
	s := newSite(t)
	s.correct(medical)
	check.NoError(t, s.registry.RequestRound(t.Context(), "operator"))
	for _, s.config.Name = range []string{"one", "two"} {
		s.config.Group = s.config.Name
		s.start()
	}
	s.awaitRound(1, Published)
	s.retrain(Rejected)
	if activations := s.registry.State().Activations; len(activations) != 2 {
		t.Errorf("the person's activation was followed by %v", activations[1:])
	}
}

func TestMalformedCorrectionIsADeadLetterOnce(t *testing.T) {
	s := newSite(t)
	bad := []string{"(S (NP broken)", `{"id": "d"}`}
	for _, value := range bad {
		s.Write(producer.Record{Topic: s.Topics.Corrections, Value: []byte(value)})
		s.Write(producer.Record{Topic: s.Topics.Corrections, Value: []byte("(S (NN sound))")})
		server, stop := s.start()
		awaitMetric(t, server, `treeline_sidecar_corrections_total{kind="tree"} 1`)
		stop()
	}
	var got []string
	for _, record := range s.ReadAll(s.Topics.DeadLetters) {
		var letter schemas.DeadLetter
		check.NoError(t, schemas.Unmarshal(record.Value, "", &letter))
		if got = append(got, string(letter.GetValue())); !strings.Contains(letter.GetCause(), "tree") {
			t.Errorf("the cause is %q", letter.GetCause())
		}
	}
	if !slices.Equal(got, bad) {
		t.Errorf("got %q", got)
	}
}

func TestWarnsOfCorrectionsThatExpire(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "log")
	log, err := os.Create(path)
	check.NoError(t, err)
	t.Cleanup(func() { _ = log.Close() })
	// A seeded topic has the broker's default retention.
	s := &site{Broker: brokertest.StartEmpty(t, kfake.SeedTopics(1, "treeline.corrections")), t: t, config: DefaultConfig()}
	s.config.Log = slog.New(slog.NewTextHandler(log, nil))
	s.start()
	brokertest.Eventually(t, "it warns", func() bool {
		written, _ := os.ReadFile(path)
		return strings.Contains(string(written), "treeline.corrections has retention.ms")
	})
}
