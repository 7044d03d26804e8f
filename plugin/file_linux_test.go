package plugin_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/plugin"
)

// grammarMemory returns the bytes that this process holds for grammar files.
func grammarMemory() (total int64) {
	paths, _ := filepath.Glob("/proc/self/fd/*")
	for _, path := range paths {
		var stat syscall.Stat_t
		if target, _ := os.Readlink(path); strings.Contains(target, "treeline-grammar") && syscall.Stat(path, &stat) == nil {
			total += stat.Blocks * 512
		}
	}
	return total
}

func mapsItsGrammar(t *testing.T, host *plugin.Host) bool {
	maps, err := os.ReadFile("/proc/" + ask(host, "PID") + "/maps")
	check.NoError(t, err)
	return bytes.Contains(maps, []byte("treeline-grammar"))
}

// padded returns a grammar of the fake's: a label at both ends of an encoder.
func padded(label string, encoder []byte) []byte {
	return fmt.Appendf(nil, "%s\x00%s\x00%[1]s", label, encoder)
}

func wantLoaded(t *testing.T, host *plugin.Host, grammar []byte) {
	t.Helper()
	if got := host.Info().Labels[0]; got != version(string(grammar)) {
		t.Errorf("the plugin has loaded %.20q, want %s", got, version(string(grammar)))
	}
}

func TestSwapsHoldASharedEncoderOnce(t *testing.T) {
	const size = 16 << 20
	host, encoder := start(t, self("as-fake"), plugin.Config{}), noise(1, size)
	var files []*plugin.File
	var last *plugin.File
	for _, label := range []string{"A", "B", "C"} {
		var err error
		last, err = plugin.NewFile(bytes.NewReader(padded(label, encoder)), last)
		check.NoError(t, err)
		files = append(files, last)
		check.NoError(t, host.SwapFile(t.Context(), self("as-fake"), last))
		wantLoaded(t, host, padded(label, encoder))
	}
	if held := grammarMemory(); held < size || held >= 2*size || !mapsItsGrammar(t, host) {
		t.Errorf("three files of %d bytes take %d, and mapped is %v", size, held, mapsItsGrammar(t, host))
	}
	for _, file := range files {
		file.Close()
	}
	signal(t, ask(host, "PID"), syscall.SIGKILL)
	if got := ask(host, "word"); got != "T" {
		t.Errorf("after a restart: %s", got)
	}

	small := padded("A", encoder)[:size/16]
	check.NoError(t, host.Swap(t.Context(), self("as-fake"), small))
	wantLoaded(t, host, small)
	brokertest.Eventually(t, "the encoder is freed", func() bool { return grammarMemory() < size/2 })
	host.Close()
	if held := grammarMemory(); held != 0 {
		t.Errorf("%d bytes are left", held)
	}
}

func TestPluginWhoseWrapperReplacedItsDescriptorsIsSentTheFile(t *testing.T) {
	script := filepath.Join(t.TempDir(), "wrapper")
	check.NoError(t, os.WriteFile(script, fmt.Appendf(nil, "#!/bin/sh\nexec %q as-fake 3<%[1]q\n", self("").Path), 0o700))
	host, grammar := start(t, plugin.Program{Path: script}, plugin.Config{}), padded("A", noise(1, 3<<20))
	check.NoError(t, host.Swap(t.Context(), plugin.Program{Path: script}, grammar))
	if wantLoaded(t, host, grammar); mapsItsGrammar(t, host) {
		t.Error("it has mapped the file, so sending it was not tried")
	}
}
