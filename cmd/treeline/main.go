// Treeline parses text into constituency trees, from files or from a Kafka stream, and learns from corrections.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

// exitInterrupted is what shells report for a command that Ctrl-C ended.
const exitInterrupted = 130

func main() { os.Exit(run()) }

// letSignalsKill is for a command that has nothing to finish, and so does not watch its context.
func letSignalsKill() { signal.Reset(os.Interrupt, syscall.SIGTERM) }

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal asks for an orderly end. A second one then kills.
	context.AfterFunc(ctx, stop)

	err := newRootCommand().ExecuteContext(ctx)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		return exitInterrupted
	}
	fmt.Fprintln(os.Stderr, "treeline:", err)
	return 1
}
