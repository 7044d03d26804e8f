// Package rig runs the real program against brokers on loopback, and checks what comes out.
// The end-to-end tests, the fault test and the stream's benchmarks share it. It needs Linux.
package rig

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"time"
)

// Timeout is how long anything is waited for. It allows for a busy machine.
const Timeout = 2 * time.Minute

// Build compiles the program as `make build` does. The working directory must be inside the module.
func Build(ctx context.Context, output string, flags ...string) error {
	args := append([]string{"build", "-buildvcs=false", "-ldflags=-s -w", "-o", output}, flags...)
	cmd := exec.CommandContext(ctx, "go", append(args, "github.com/treeline-nlp/treeline/cmd/treeline")...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if log, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, log)
	}
	return nil
}

// Await waits for the condition to hold.
func Await(ctx context.Context, what string, condition func() bool) error {
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	for !condition() {
		if err := Sleep(ctx, 20*time.Millisecond); err != nil {
			return fmt.Errorf("waiting until %s: %w", what, err)
		}
	}
	return nil
}

// Sleep waits for the duration, unless ctx ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}
