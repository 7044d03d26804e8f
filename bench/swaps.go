package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/testkit/soak"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

func newSwapsCommand() *cobra.Command {
	cfg := soak.Config{Baseline: 10 * time.Second, Backlog: 8000, Sentences: func([]byte) int { return 1 }}
	var effort string
	var cores int
	cmd := &cobra.Command{
		Use:   "swaps TEXT GRAMMAR",
		Short: "Swap grammars under full load, and look for loss, gaps and leaks",
		Long: "TEXT has a sentence a line, which is streamed over and over. GRAMMAR takes turns with the bundled one,\n" +
			"through the registry. The run fails if a record is lost, repeated or out of order, or a process is leaked.",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			lines, textErr := readSentences(args[0])
			other, grammarErr := os.ReadFile(args[1])
			if err := errors.Join(textErr, grammarErr); err != nil {
				return err
			} else if cfg.Swaps < 5 {
				return errors.New("--swaps must be at least 5")
			}
			cfg.Grammars, cfg.Texts = [][]byte{english.Bytes(), other}, cycle(lines)
			cfg.Flags = []string{"--input", "lines", "--effort", effort, "--workers", strconv.Itoa(cores)}
			report, err := soak.Run(cmd.Context(), cfg)
			if err != nil {
				return err
			}
			printSwaps(cmd.OutOrStdout(), report)
			if !report.OK() || report.Repeated+report.Leaked != 0 {
				return fmt.Errorf("the swaps were not clean: %+v", report.Delivery)
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&cfg.Program, "treeline", "bin/treeline", "the `program` to measure")
	flags.IntVar(&cfg.Swaps, "swaps", 50, "swap `N` times")
	flags.DurationVar(&cfg.Pause, "pause", 500*time.Millisecond, "time between swaps")
	flags.StringVar(&effort, "effort", "default", "the worker's `effort`")
	flags.IntVar(&cores, "workers", 0, "parse on `N` cores (default: all)")
	return cmd
}

func printSwaps(w io.Writer, r soak.Report) {
	medianOf := func(swaps []soak.Swap, figure func(soak.Swap) float64) string {
		var values []float64
		for _, s := range swaps {
			values = append(values, figure(s))
		}
		return decimals(median(values), 0)
	}
	printTable(w, [][]string{
		{"swaps", "sentences", "lost", "repeated", "leaked processes", "median swap, ms", "longest gap, ms", "with no swap, ms"},
		{
			strconv.Itoa(len(r.Swaps)), strconv.Itoa(r.Inputs), strconv.Itoa(r.Lost), strconv.Itoa(r.Repeated), strconv.Itoa(r.Leaked),
			medianOf(r.Swaps, func(s soak.Swap) float64 { return milliseconds(s.Took) }),
			decimals(milliseconds(r.Gap), 0), decimals(milliseconds(r.BaselineGap), 0),
		},
	})
	rows := [][]string{{"median after swaps", "MB, with the plugin", "goroutines", "open files"}}
	for fifth := range 5 {
		from, to := fifth*len(r.Swaps)/5, (fifth+1)*len(r.Swaps)/5
		rows = append(rows, []string{
			fmt.Sprintf("%d to %d", from+1, to),
			medianOf(r.Swaps[from:to], func(s soak.Swap) float64 { return s.Megabytes }),
			medianOf(r.Swaps[from:to], func(s soak.Swap) float64 { return s.Goroutines }),
			medianOf(r.Swaps[from:to], func(s soak.Swap) float64 { return s.Files }),
		})
	}
	printTable(w, rows)
}
