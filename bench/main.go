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

func main() {
	root := &cobra.Command{Use: "bench", Short: "Measure Treeline", SilenceErrors: true, SilenceUsage: true}
	root.AddCommand(
		newPeerCommand(), newTokeniserCommand(), newConfidenceCommand(),
		newActiveCommand(), newScrambledCommand(), newEditsCommand(), newHistoryCommand(),
		newStreamCommand(), newSwapsCommand(), newChaosCommand(), newRebalanceCommand(), newRegistryCommand(), newBrokersCommand(),
	)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}
