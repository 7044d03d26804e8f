package plugin_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
)

// stdout is the process's own, as a plugin in another language has it. Serve puts a pipe in os.Stdout.
var stdout = os.Stdout

// The test binary is also the plugin, and a host to be killed.
func TestMain(m *testing.M) {
	switch os.Args[len(os.Args)-1] {
	case "as-fake":
		plugin.Serve(loadFake)
	case "as-shouter":
		fmt.Print(strings.Repeat("a", 1<<20))
		plugin.Serve(loadFake)
	case "as-builtin":
		plugin.Serve(plugin.LoadGrammar)
	case "as-host":
		host, err := plugin.Start(context.Background(), self("as-fake"), []byte("A"), plugin.Config{})
		if err != nil {
			panic(err)
		}
		fmt.Println(ask(host, "PID"))
		ask(host, "HANG")
	}
	os.Exit(m.Run())
}

func self(role string) plugin.Program {
	path, _ := os.Executable()
	return plugin.Program{Path: path, Args: []string{role}, Env: []string{"GORACE=atexit_sleep_ms=0"}}
}

// fake has a label for a grammar, and takes some words as commands.
type fake struct {
	label  string
	ruined atomic.Bool
	probed atomic.Pointer[parserkit.Effort]
	parsed atomic.Int32
	met    chan struct{}
}

func loadFake(grammar []byte) (plugin.Parser, plugin.Info, error) {
	switch label := strings.TrimSpace(string(grammar)); label {
	case "damaged":
		return nil, plugin.Info{}, errors.New("bad checksum")
	case "stuck":
		time.Sleep(time.Hour)
	}
	if _, err := os.Stat(os.Getenv("FAIL_WHILE_EXISTS")); err == nil {
		os.Exit(3)
	}
	if len(bytes.TrimSpace(grammar)) > 100 { // A large file is known by its hash. A loader owns its bytes, and may write to them.
		grammar = grammar[:copy(grammar, version(string(grammar)))]
	}
	f := &fake{label: strings.TrimSpace(string(grammar)), met: make(chan struct{})}
	return f, plugin.Info{Labels: []string{f.label}}, nil
}

func (f *fake) ParseBatch(_ context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]parserkit.Result, error) {
	f.probed.CompareAndSwap(nil, &opts.Effort)
	defer f.parsed.Add(int32(len(sentences)))
	var results []parserkit.Result
	for _, s := range sentences {
		r := parserkit.Result{Confidence: 0.5, Constituents: []parserkit.Constituent{{Label: f.label, End: len(s.Words), Confidence: 0.5}}}
		for _, word := range s.Words {
			tag, err := f.act(word, &r)
			if err != nil {
				return nil, err
			}
			r.Tags = append(r.Tags, parserkit.Tag{Label: tag, Confidence: 1})
		}
		results = append(results, r)
	}
	return results, nil
}

func (f *fake) act(word string, r *parserkit.Result) (tag string, err error) {
	order, argument, _ := strings.Cut(word, "=")
	switch order {
	case "CRASH":
		panic("poisoned")
	case "HANG":
		time.Sleep(time.Hour)
	case "FAIL":
		return "", errors.New("cannot do that")
	case "REFUSE":
		return "", fmt.Errorf("not my language: %w", errors.ErrUnsupported)
	case "PHRASE":
		r.Constituents = append(r.Constituents, parserkit.Constituent{Label: "NP", Start: len(r.Tags), End: len(r.Tags) + 1, Confidence: 0.5})
	case "NAN":
		r.Confidence = math.NaN()
	case "RUIN":
		f.ruined.Store(true)
		return "T", nil
	case "SHOUT":
		_, err := stdout.WriteString(strings.Repeat("a", 1<<20))
		return "T", err
	case "PID":
		return strconv.Itoa(os.Getpid()), nil
	case "PROBED":
		return "at:" + string(*f.probed.Load()), nil
	case "PARSED":
		return strconv.Itoa(int(f.parsed.Load())), nil
	case "ENV":
		return "is:" + os.Getenv(argument), nil
	case "MEET":
		select {
		case f.met <- struct{}{}:
		case <-f.met:
		}
	case "GATE": // Says that it is here, and waits to be let go.
		_ = os.WriteFile(argument, nil, 0o600)
		for _, err := os.Stat(argument); err == nil; _, err = os.Stat(argument) {
			time.Sleep(5 * time.Millisecond)
		}
	}
	if f.ruined.Load() {
		return "", errors.New("the device is lost")
	}
	return "T", nil
}

func start(t testing.TB, program plugin.Program, cfg plugin.Config) *plugin.Host {
	t.Helper()
	cfg.Logger = slog.New(slog.DiscardHandler)
	host, err := plugin.Start(t.Context(), program, []byte("A"), cfg)
	check.NoError(t, err)
	t.Cleanup(host.Close)
	return host
}

func sentences(lines ...string) []parserkit.Sentence {
	all := make([]parserkit.Sentence, len(lines))
	for i, line := range lines {
		all[i].Words = strings.Fields(line)
	}
	return all
}

func plain(n int) []parserkit.Sentence { return sentences(slices.Repeat([]string{"Dogs bark"}, n)...) }

// ask returns the tag that the fake gives a word, or the error's text.
func ask(host *plugin.Host, word string) string {
	batch, err := host.Parse(context.Background(), sentences(word), parserkit.Options{})
	if err := errors.Join(append(batch.Errors, err)...); err != nil {
		return err.Error()
	}
	return batch.Results[0].Tags[0].Label
}
