package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/testkit/chaos"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

func newChaosCommand() *cobra.Command {
	cfg, commitEarly := chaos.Config{Apache: true}, false
	cmd := &cobra.Command{
		Use:   "chaos",
		Short: "Break workers, plugins and brokers under a stream, and account for every record",
		Long: `Three workers parse 12 partitions on three brokers of Apache Kafka, and Kafka's console consumer reads the output
with read_committed. The run fails if a record is lost or out of order, or, with --exactly-once, repeated.
With --commit-early it builds a worker that is wrong on purpose, and fails unless that one loses records.
` + needsJars,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if commitEarly {
				dir, err := os.MkdirTemp("", "treeline-early-")
				if err != nil {
					return err
				}
				defer os.RemoveAll(dir)
				cfg.Program = filepath.Join(dir, "treeline")
				if err := rig.Build(cmd.Context(), cfg.Program, "-tags=chaos_commit_early"); err != nil {
					return err
				}
			}
			began := time.Now()
			cfg.Announce = func(number int, name string) {
				fmt.Fprintf(cmd.ErrOrStderr(), "%6.1f s  fault %d: %s\n", time.Since(began).Seconds(), number, name)
			}
			report, err := chaos.Run(cmd.Context(), cfg)
			if err != nil {
				return err
			}
			printChaos(cmd.OutOrStdout(), report)
			switch {
			case commitEarly && report.Lost == 0:
				return errors.New("the worker that commits early lost nothing, so this run proves nothing")
			case commitEarly:
				fmt.Fprintln(cmd.OutOrStdout(), "The worker that commits early was caught, as it should be.")
			case !report.OK() || report.Inputs < cfg.Records:
				return errors.New("records were lost, stray or out of order")
			case cfg.ExactlyOnce && report.Repeated > 0:
				return errors.New("records were repeated")
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&cfg.Program, "treeline", "bin/treeline", "the `program` to test")
	flags.IntVar(&cfg.Records, "records", 100_000, "stream `N` records")
	flags.IntVar(&cfg.Faults, "faults", 100, "inflict `N` faults")
	flags.Uint64Var(&cfg.Seed, "seed", 1, "`seed` of the records and the faults")
	flags.BoolVar(&cfg.ExactlyOnce, "exactly-once", false, "give the workers that flag, and allow no repeat")
	flags.BoolVar(&commitEarly, "commit-early", false, "show that the test can fail")
	return cmd
}

func printChaos(w io.Writer, r chaos.Report) {
	rows := [][]string{{"fault", "times"}}
	for _, name := range slices.Sorted(maps.Keys(r.Faults)) {
		rows = append(rows, []string{name, strconv.Itoa(r.Faults[name])})
	}
	printTable(w, rows)
	var figures []string
	for _, figure := range []int{r.Inputs, r.Due, r.Lost, r.Disordered, r.Stray, r.Repeated} {
		figures = append(figures, strconv.Itoa(figure))
	}
	printTable(w, [][]string{{"input records", "outputs due", "lost", "out of order", "stray", "repeated"}, figures})
}
