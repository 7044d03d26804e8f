package plugin_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
)

// running takes a zombie for ended: an orphan's is not ours to reap.
func running(pid string) bool {
	stat, err := os.ReadFile("/proc/" + pid + "/stat")
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func signal(t *testing.T, pid string, s syscall.Signal) {
	t.Helper()
	n, err := strconv.Atoi(pid)
	if err == nil {
		err = syscall.Kill(n, s)
	}
	check.NoError(t, err)
}

func TestOldPluginDrainsAndEnds(t *testing.T) {
	host := start(t, self("as-fake"), plugin.Config{})
	old, gate := ask(host, "PID"), filepath.Join(t.TempDir(), "gate")
	answered := make(chan plugin.Batch)
	go func() {
		batch, _ := host.Parse(t.Context(), sentences("GATE="+gate), parserkit.Options{})
		answered <- batch
	}()
	brokertest.Eventually(t, "the call is in the plugin", func() bool { _, err := os.Stat(gate); return err == nil })
	check.NoError(t, host.Swap(t.Context(), self("as-fake"), []byte("B")))
	current := ask(host, "PID")
	if current == old || !running(old) {
		t.Errorf("process %s answers new calls, and %s running is %v", current, old, running(old))
	}
	check.NoError(t, os.Remove(gate))
	if batch := <-answered; batch.Grammar != version("A") {
		t.Errorf("the call in flight got %+v", batch)
	}
	brokertest.Eventually(t, "the old plugin ends", func() bool { return !running(old) })

	hung := make(chan string)
	go func() { hung <- ask(host, "HANG") }()
	host.Close()
	if got := <-hung; got != plugin.ErrClosed.Error() || running(current) || !errors.Is(host.Ready(), plugin.ErrClosed) {
		t.Errorf("after Close, a call got %q, and the plugin running is %v", got, running(current))
	}
}

func TestIdlePluginIsRestarted(t *testing.T) {
	t.Parallel()
	host := start(t, self("as-fake"), plugin.Config{Timeout: time.Second})
	for _, s := range []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP} {
		pid := ask(host, "PID")
		signal(t, pid, s)
		brokertest.Eventually(t, "another process is ready", func() bool { return !running(pid) && host.Ready() == nil })
		if got := ask(host, "word"); got != "T" {
			t.Errorf("after %v: %s", s, got)
		}
	}
}

func TestPluginDiesWithItsHost(t *testing.T) {
	temp := t.TempDir()
	host := exec.CommandContext(t.Context(), self("").Path, "as-host")
	host.Env = append(os.Environ(), "TMPDIR="+temp)
	out, err := host.StdoutPipe()
	check.NoError(t, errors.Join(err, host.Start()))
	var pid string
	_, err = fmt.Fscanln(out, &pid)
	check.NoError(t, err)
	signal(t, pid, syscall.SIGSTOP) // So it cannot see its standard input close.
	_ = host.Process.Kill()
	_ = host.Wait()
	brokertest.Eventually(t, "the plugin ends", func() bool { return !running(pid) })
	if files, _ := os.ReadDir(temp); len(files) > 0 {
		t.Errorf("left behind: %v", files)
	}
}

func TestRestartRunsTheProgramThatWasChecked(t *testing.T) {
	program := self("as-fake")
	binary, err := os.ReadFile(program.Path)
	program.Path, program.SHA256 = filepath.Join(t.TempDir(), "plugin"), fmt.Sprintf("%X", sha256.Sum256(binary))
	check.NoError(t, errors.Join(err, os.WriteFile(program.Path, binary, 0o700)))
	host := start(t, program, plugin.Config{})
	check.NoError(t, errors.Join(os.Remove(program.Path), os.WriteFile(program.Path, []byte("#!/bin/sh\nexit 1\n"), 0o700)))
	signal(t, ask(host, "PID"), syscall.SIGKILL)
	if got := ask(host, "word"); got != "T" {
		t.Error(got)
	}
}

func TestWhatAWrapperStartedEndsWithIt(t *testing.T) {
	script := filepath.Join(t.TempDir(), "wrapper")
	content := fmt.Sprintf("#!/bin/sh\nsleep 600 &\nHELPER=$! exec %q as-fake\n", self("").Path)
	check.NoError(t, os.WriteFile(script, []byte(content), 0o700))
	host := start(t, plugin.Program{Path: script}, plugin.Config{})
	helper := strings.TrimPrefix(ask(host, "ENV=HELPER"), "is:")
	if !running(helper) {
		t.Fatalf("no process %q", helper)
	}
	host.Close()
	brokertest.Eventually(t, "the helper ends", func() bool { return !running(helper) })
}
