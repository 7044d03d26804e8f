// Bench measures Treeline. Each subcommand takes its data as arguments and prints Markdown tables.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

func commands() []*cobra.Command {
	return []*cobra.Command{
		newPeerCommand(),
		newTokeniserCommand(),
		newConfidenceCommand(),
		newActiveCommand(),
		newScrambledCommand(),
		newStreamCommand(),
		newSwapsCommand(),
		newChaosCommand(),
		newEditsCommand(),
	}
}

func main() {
	root := &cobra.Command{Use: "bench", Short: "Measure Treeline", SilenceErrors: true, SilenceUsage: true}
	root.AddCommand(commands()...)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}
