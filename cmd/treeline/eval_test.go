package main

import (
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// Ctrl-C on `parse | eval` ends the parses early, and their score would mislead.
func TestASignalEndsEvalWithNoScore(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send a process a signal")
	}
	trees := strings.Repeat("(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))\n", 10_000)
	gold := tempFile(t, trees)
	var score strings.Builder
	cmd := exec.Command(os.Args[0], "eval", gold, "-")
	cmd.Stdout = &score
	parses, err := cmd.StdinPipe()
	check.NoError(t, err)
	check.NoError(t, cmd.Start())
	// This is more than a pipe holds, so eval is reading by the time that it returns.
	if _, err := io.WriteString(parses, trees); err != nil {
		t.Error(err)
	}
	// Not SIGINT, which stays ignored in whatever a shell script runs in the background.
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Error(err)
	}
	time.AfterFunc(5*time.Second, func() { parses.Close() }) // Only an eval that ignores the signal is still there by then.
	if err := cmd.Wait(); err == nil || score.Len() > 0 {
		t.Errorf("it ended with %v, and printed %q", err, score.String())
	}
}
