package hotswap_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
)

// The test binary is also the plugin, whether it is started as the built-in one or by a script.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "plugin" {
		plugin.Serve(func(grammar []byte) (plugin.Parser, plugin.Info, error) {
			switch {
			case string(grammar) == "damaged":
				return nil, plugin.Info{}, errors.New("bad checksum")
			case strings.HasPrefix(string(grammar), "TREELINE") || len(grammar) > 100:
				grammar = []byte("bundled")
			}
			return tagger(os.Args[2] + ":" + string(grammar)), plugin.Info{}, nil
		})
	}
	os.Exit(m.Run())
}

// tagger gives every word a tag that names the program and the grammar.
type tagger string

func (tag tagger) ParseBatch(_ context.Context, sentences []parserkit.Sentence, _ parserkit.Options) ([]parserkit.Result, error) {
	results := make([]parserkit.Result, len(sentences))
	for i, s := range sentences {
		for _, word := range s.Words {
			if word == "CRASH" {
				os.Exit(1)
			}
			results[i].Tags = append(results[i].Tags, parserkit.Tag{Label: string(tag)})
		}
	}
	return results, nil
}

type watched struct {
	*hotswap.Follower
	t       *testing.T
	metrics *prometheus.Registry
	logFile string
}

func follow(t *testing.T, settings hotswap.Settings, c *cluster.Cluster) watched {
	t.Helper()
	w := watched{t: t, metrics: prometheus.NewRegistry(), logFile: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(w.logFile)
	check.NoError(t, err)
	t.Cleanup(func() { _ = log.Close() })
	settings.PluginEnv = []string{"GORACE=atexit_sleep_ms=0"}
	w.Follower, err = hotswap.Start(t.Context(), settings, c, w.metrics, slog.New(slog.NewTextHandler(log, nil)))
	check.NoError(t, err)
	t.Cleanup(w.Close)
	return w
}

func (w watched) answer() string {
	batch, err := w.Host.Parse(w.t.Context(), []parserkit.Sentence{{Words: []string{"a"}}}, parserkit.Options{})
	check.NoError(w.t, errors.Join(append(batch.Errors, err)...))
	return batch.Results[0].Tags[0].Label
}

func (w watched) wantNow(want string) {
	w.t.Helper()
	if got := w.answer(); got != want {
		w.t.Fatalf("%s answers, want %s", got, want)
	}
}

func (w watched) await(want string) {
	w.t.Helper()
	brokertest.Eventually(w.t, want+" answers", func() bool {
		return w.answer() == want && w.metric("treeline_grammar_behind") == 0 &&
			w.metric("treeline_grammar_info{"+w.Host.Info().Version+"}") == 1
	})
}

func (w watched) awaitRefusal(cause, kept string) {
	w.t.Helper()
	brokertest.Eventually(w.t, "the log says "+cause, func() bool {
		log, _ := os.ReadFile(w.logFile)
		return strings.Contains(string(log), cause)
	})
	if w.metric("treeline_grammar_behind") != 1 || w.metric("treeline_grammar_refusals_total") == 0 {
		w.t.Error("the metrics do not show the refusal")
	}
	w.wantNow(kept)
}

func (w watched) metric(name string) float64 {
	families, err := w.metrics.Gather()
	check.NoError(w.t, err)
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == name || len(m.GetLabel()) > 0 && family.GetName()+"{"+m.GetLabel()[0].GetValue()+"}" == name {
				return m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	return 0
}

// replace puts a file in place by a rename.
func replace(t *testing.T, path, content string) {
	t.Helper()
	check.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check.NoError(t, errors.Join(os.WriteFile(path+".new", []byte(content), 0o700), os.Rename(path+".new", path)))
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs links and a shell")
	}
}

func TestFollowsTheRegistry(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	reg, err := registry.Open(t.Context(), b.Cluster, nil)
	check.NoError(t, err)
	defer reg.Close()
	release := func(file string) {
		version, err := reg.Publish(t.Context(), registry.Author{}, []byte(file), registry.Origin{})
		check.NoError(t, errors.Join(err, reg.Activate(t.Context(), "", reg.State(), version)))
	}
	w := follow(t, hotswap.Settings{}, b.Cluster)
	w.wantNow("serve:bundled")
	bundled := w.Host.Info().Version
	release("A")
	w.await("serve:A")
	follow(t, hotswap.Settings{}, b.Cluster).wantNow("serve:A")
	if w.metric("treeline_grammar_info{"+bundled+"}") != 0 {
		t.Error("the metrics still name the old version")
	}

	release("damaged")
	w.awaitRefusal("bad checksum", "serve:A")
	follow(t, hotswap.Settings{}, b.Cluster).awaitRefusal("bad checksum", "serve:A")
	_, err = reg.Rollback(t.Context(), "", reg.State())
	check.NoError(t, err)
	w.await("serve:A")
	if swaps := w.metric("treeline_grammar_swaps_total"); swaps != 1 {
		t.Errorf("counted %v swaps, but the rollback needs none", swaps)
	}
	release("fails its check")
	w.awaitRefusal("probe sentences", "serve:A")
}

func TestFollowsAFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "grammar")
	replace(t, path, "A")
	w := follow(t, hotswap.Settings{Grammar: path}, nil)
	w.wantNow("serve:A")

	// Only the file's identity tells this one from the last.
	old, err := os.Stat(path)
	check.NoError(t, errors.Join(err, os.WriteFile(path+".new", []byte("B"), 0o700)))
	check.NoError(t, errors.Join(os.Chtimes(path+".new", old.ModTime(), old.ModTime()), os.Rename(path+".new", path)))
	w.await("serve:B")

	replace(t, path, "damaged")
	w.awaitRefusal("bad checksum", "serve:B")
	check.NoError(t, os.Remove(path))
	w.awaitRefusal("open ", "serve:B")
	replace(t, path, "C")
	w.await("serve:C")
	check.NoError(t, os.WriteFile(path, []byte("in-place"), 0o600))
	w.await("serve:in-place")
}

func TestFollowsLinksAsKubernetesSwapsThem(t *testing.T) {
	t.Parallel()
	needUnix(t)
	volume := t.TempDir()
	project := func(folder, grammar string) {
		replace(t, filepath.Join(volume, folder, "grammar"), grammar)
		check.NoError(t, os.Symlink(folder, filepath.Join(volume, "..data_tmp")))
		check.NoError(t, os.Rename(filepath.Join(volume, "..data_tmp"), filepath.Join(volume, "..data")))
	}
	project("..first", "A")
	check.NoError(t, os.Symlink("..data/grammar", filepath.Join(volume, "grammar")))
	w := follow(t, hotswap.Settings{Grammar: filepath.Join(volume, "grammar")}, nil)
	project("..second", "B")
	check.NoError(t, os.RemoveAll(filepath.Join(volume, "..first")))
	w.await("serve:B")
}

func TestFollowsAProgramThatHasItsDigest(t *testing.T) {
	t.Parallel()
	needUnix(t)
	self, err := os.Executable()
	check.NoError(t, err)
	script := func(name string) string { return fmt.Sprintf("#!/bin/sh\nexec %q plugin %s\n", self, name) }
	digest := func(name string) string { return fmt.Sprintf("%x  plugin\n", sha256.Sum256([]byte(script(name)))) }
	dir := t.TempDir()
	settings := hotswap.Settings{Grammar: dir + "/grammar", Plugin: dir + "/plugin", PluginSHA256: dir + "/plugin.sha256"}
	replace(t, settings.Grammar, "A")
	replace(t, settings.Plugin, script("first"))
	replace(t, settings.PluginSHA256, digest("first"))
	w := follow(t, settings, nil)

	replace(t, settings.Plugin, script("second"))
	w.awaitRefusal("has the SHA-256", "first:A")
	replace(t, settings.PluginSHA256, digest("second"))
	w.await("second:A")

	_, err = w.Host.Parse(t.Context(), []parserkit.Sentence{{Words: []string{"CRASH"}}}, parserkit.Options{})
	check.NoError(t, err)
	w.wantNow("second:A")
	if w.metric("treeline_plugin_restarts_total") == 0 {
		t.Error("no restart was counted")
	}
}

func TestStartFailsWithItsCause(t *testing.T) {
	dir := t.TempDir()
	sound, damaged := filepath.Join(dir, "sound"), filepath.Join(dir, "damaged")
	replace(t, sound, "A")
	replace(t, damaged, "damaged")
	for want, settings := range map[string]hotswap.Settings{
		"bad checksum":                  {Grammar: damaged},
		"missing":                       {Grammar: filepath.Join(dir, "missing")},
		"the plugin cannot be read":     {Grammar: sound, Plugin: filepath.Join(dir, "missing")},
		"needs --plugin":                {Grammar: sound, PluginSHA256: strings.Repeat("0", 64)},
		"has the SHA-256":               {Grammar: sound, Plugin: os.Args[0], PluginSHA256: strings.Repeat("0", 64)},
		"neither 64 hex digits":         {Grammar: sound, Plugin: os.Args[0], PluginSHA256: "abc"},
		"does not start with a SHA-256": {Grammar: sound, Plugin: os.Args[0], PluginSHA256: sound},
	} {
		_, err := hotswap.Start(t.Context(), settings, nil, nil, nil)
		check.ErrorContains(t, err, want)
	}
}
