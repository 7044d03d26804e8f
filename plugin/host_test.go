package plugin_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
)

func version(grammar string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(grammar)))[:12] }

func TestResultsComeInOrder(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{})
	var lines []string
	for i := range 300 {
		lines = append(lines, fmt.Sprintf("( %d", i))
	}
	input := append(sentences(append(lines, "", "\xff")...), parserkit.Sentence{Words: []string{"a"}, Tags: []string{"X", "Y"}})
	batch, err := host.Parse(t.Context(), input, parserkit.Options{})
	if err != nil || batch.Grammar != version("A") {
		t.Fatalf("got version %q, %v", batch.Grammar, err)
	}
	for i := range lines {
		if got, want := batch.Results[i].Tree.String(), fmt.Sprintf("(ROOT (A (T -LRB-) (T %d)))", i); got != want || batch.Errors[i] != nil {
			t.Fatalf("got %s, %v; want %s", got, batch.Errors[i], want)
		}
	}
	if batch.Results[300].Tree != nil || batch.Errors[300] != nil {
		t.Errorf("a blank sentence got %v, %v", batch.Results[300], batch.Errors[300])
	}
	check.ErrorContains(t, batch.Errors[301], "not valid UTF-8")
	check.ErrorContains(t, batch.Errors[302], "2 tags for 1 words")
}

func TestOneCallUsesEveryWorker(t *testing.T) {
	var restarts atomic.Int32
	host := start(t, self("as-fake"), plugin.Config{Workers: 2, OnRestart: func(error) { restarts.Add(1) }})
	input := plain(20)
	input[0].Words, input[19].Words = []string{"MEET"}, []string{"MEET"} // Each waits for the other.
	if batch, err := host.Parse(t.Context(), input, parserkit.Options{}); err != nil || batch.Errors != nil || restarts.Load() > 0 {
		t.Fatal(err, batch.Errors, restarts.Load())
	}
}

func TestBadSentenceIsIsolated(t *testing.T) {
	for order, cause := range map[string]string{
		"CRASH": "panic: poisoned", "HANG": "no answer in", "FAIL": "cannot do that", "REFUSE": "not my language", "NAN": "not between 0 and 1",
	} {
		t.Run(order, func(t *testing.T) {
			t.Parallel()
			cfg := plugin.Config{Workers: 2}
			if order == "HANG" {
				cfg.Timeout = time.Second
			}
			host := start(t, self("as-fake"), cfg)
			var neighbours errgroup.Group
			for range 4 {
				neighbours.Go(func() error {
					batch, err := host.Parse(t.Context(), plain(200), parserkit.Options{})
					return errors.Join(append(batch.Errors, err)...)
				})
			}
			input := plain(100)
			input[41].Words = []string{"a", order}
			batch, err := host.Parse(t.Context(), input, parserkit.Options{})
			if err := errors.Join(err, neighbours.Wait()); err != nil || batch.Errors == nil {
				t.Fatalf("got %v, and errors %v", err, batch.Errors)
			}
			check.ErrorContains(t, batch.Errors[41], cause)
			for i, r := range batch.Results {
				if i != 41 && (batch.Errors[i] != nil || r.Tree == nil) {
					t.Errorf("sentence %d was not parsed: %v", i, batch.Errors[i])
				}
			}
		})
	}
}

func TestPluginThatFailsOnEverythingIsRestartedAndNoSentenceBlamed(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{})
	before := ask(host, "PID")
	ask(host, "RUIN")
	if got := ask(host, "word"); got != "T" || ask(host, "PID") == before {
		t.Errorf("got %q from process %s", got, before)
	}
}

func TestRestartsBackOffAndCallsWait(t *testing.T) {
	obstacle := filepath.Join(t.TempDir(), "obstacle")
	program := self("as-fake")
	program.Env = append(program.Env, "FAIL_WHILE_EXISTS="+obstacle)
	attempts := make(chan time.Time, 100)
	host := start(t, program, plugin.Config{OnRestart: func(error) { attempts <- time.Now() }})
	check.NoError(t, os.WriteFile(obstacle, nil, 0o600))
	ask(host, "RUIN")
	answer := make(chan string)
	go func() { answer <- ask(host, "word") }()

	first := <-attempts
	for range 3 {
		<-attempts
	}
	if took := (<-attempts).Sub(first); took < (40+80+160+320)*time.Millisecond {
		t.Errorf("five attempts came within %s", took)
	}
	check.ErrorContains(t, host.Ready(), "exit status 3")
	brief, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := host.Parse(brief, plain(1), parserkit.Options{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a call with a deadline got %v", err)
	}

	// A swap is how an operator mends a plugin that cannot start, so it must take over the waiting call.
	check.NoError(t, host.Swap(t.Context(), self("as-fake"), []byte("B")))
	if got := <-answer; got != "T" || host.Ready() != nil {
		t.Errorf("got %q, and readiness %v", got, host.Ready())
	}
}

func TestSwapsUnderLoadNeverMixGrammars(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{Workers: 2})
	var (
		load errgroup.Group
		done atomic.Bool
	)
	for range 3 {
		load.Go(func() error {
			for !done.Load() {
				batch, err := host.Parse(t.Context(), plain(200), parserkit.Options{})
				if err := errors.Join(append(batch.Errors, err)...); err != nil {
					return err
				}
				for _, r := range batch.Results {
					if label := r.Constituents[0].Label; version(label) != batch.Grammar {
						return fmt.Errorf("grammar %s answered in a call of %s", label, batch.Grammar)
					}
				}
			}
			return nil
		})
	}
	for grammar := range strings.FieldsSeq("B C D E F") {
		if err := host.Swap(t.Context(), self("as-fake"), []byte(grammar)); err != nil || host.Info().Version != version(grammar) {
			t.Errorf("swap to %s: %v", grammar, err)
		}
	}
	done.Store(true)
	check.NoError(t, load.Wait())
}

func TestRefusedSwapLeavesTheOldPlugin(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{})
	pid := ask(host, "PID")
	forged := self("as-fake")
	forged.SHA256 = strings.Repeat("0", 64)
	check.ErrorContains(t, host.Swap(t.Context(), self("as-fake"), []byte("damaged")), "bad checksum")
	check.ErrorContains(t, host.Swap(t.Context(), self("as-fake"), []byte("no good")), "probe sentences")
	check.ErrorContains(t, host.Swap(t.Context(), self("-test.list=^TestRefusedSwap"), nil), "in place of the handshake")
	check.ErrorContains(t, host.Swap(t.Context(), plugin.Program{Path: t.TempDir()}, nil), "is not a file")
	check.ErrorContains(t, host.Swap(t.Context(), forged, []byte("B")), "has the SHA-256")
	if got := ask(host, "PID"); got != pid || host.Info().Version != version("A") {
		t.Errorf("process %s with %v answers, not %s", got, host.Info(), pid)
	}
	_, err := plugin.Start(t.Context(), self("as-fake"), []byte("stuck"), plugin.Config{StartTimeout: 300 * time.Millisecond})
	check.ErrorContains(t, err, "not ready in 300ms")
}

func TestNewPluginIsProbedAtTheHostsEffort(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{Effort: parserkit.EffortBest})
	check.NoError(t, host.Swap(t.Context(), self("as-fake"), []byte("B")))
	if got := ask(host, "PROBED"); got != "at:best" {
		t.Errorf("the first call was %s", got)
	}
}

func TestNewPluginHasParsedFullBatchesBeforeItTakesOver(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{Workers: 2})
	check.NoError(t, host.Swap(t.Context(), self("as-fake"), []byte("B")))
	if parsed, _ := strconv.Atoi(ask(host, "PARSED")); parsed < 2*32 {
		t.Errorf("it has parsed %d sentences", parsed)
	}
}

func TestGrammarLargerThanAMessage(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{})
	grammar := strings.Repeat(" ", 5<<20) + "B"
	if err := host.Swap(t.Context(), self("as-fake"), []byte(grammar)); err != nil || host.Info().Labels[0] != "B" {
		t.Fatal(err)
	}
}

func TestPluginInheritsNoSecrets(t *testing.T) {
	t.Setenv("TREELINE_SASL_PASSWORD", "secret")
	t.Setenv("PASSED_ON", "yes")
	program := self("as-fake")
	program.Env = append(program.Env, "PASSED_ON", "SET=here")
	host := start(t, program, plugin.Config{Workers: 3})
	for name, want := range map[string]string{"TREELINE_SASL_PASSWORD": "", "PASSED_ON": "yes", "SET": "here", "GOMAXPROCS": "3"} {
		if got := ask(host, "ENV="+name); got != "is:"+want {
			t.Errorf("%s %s, want %q", name, got, want)
		}
	}
}

// BenchmarkRoundTrip is the cost of the protocol for a sentence of 24 words: both processes, on one core.
func BenchmarkRoundTrip(b *testing.B) {
	host := start(b, self("as-fake"), plugin.Config{Workers: 1})
	input := make([]parserkit.Sentence, 32)
	for i := range input {
		input[i].Words = strings.Fields(strings.Repeat("PHRASE PHRASE PHRASE approved ", 6))
	}
	for b.Loop() {
		if batch, err := host.Parse(b.Context(), input, parserkit.Options{}); err != nil || batch.Errors != nil {
			b.Fatal(err, batch.Errors)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(input)), "µs/sentence")
}

func TestAPluginMayPrintALineWithoutEnd(t *testing.T) {
	check.Strings(t, []string{ask(start(t, self("as-fake"), plugin.Config{Timeout: 10 * time.Second}), "SHOUT")}, "T")
	_, err := plugin.Start(t.Context(), self("as-shouter"), []byte("A"), plugin.Config{})
	check.ErrorContains(t, err, "in place of the handshake")
}
