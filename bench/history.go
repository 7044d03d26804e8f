package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

// history is the size of a project's past. It has as many claims as corrections, and a round for every hundred.
type history struct{ corrections, inForce int }

func newHistoryCommand() *cobra.Command {
	var (
		h       history
		program string
	)
	cmd := &cobra.Command{
		Use:   "history TREEBANK",
		Short: "Start the review page and the sidecar on long topics, and measure their time and memory",
		Long: "The corrections are simulated: the treebank's trees, sent over and over under --in-force ids. Each has a claim\n" +
			"that has expired, and each hundred a round that published a grammar and pruned another.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var trees []string
			if err := treebank.Each(args, treebank.Options{}, func(e treebank.Entry) { trees = append(trees, e.Text) }); err != nil {
				return err
			} else if len(trees) == 0 || h.inForce < 1 || h.corrections < 100 {
				return errors.New("it needs a tree, a correction in force, and 100 in all")
			}
			return h.run(cmd.Context(), cmd.OutOrStdout(), program, trees)
		},
	}
	cmd.Flags().StringVar(&program, "treeline", "bin/treeline", "the `program` to measure")
	cmd.Flags().IntVar(&h.corrections, "corrections", 1_000_000, "write `N` corrections, and as many claims")
	cmd.Flags().IntVar(&h.inForce, "in-force", 10_000, "spread them over `N` sentences")
	return cmd
}

func (h history) run(ctx context.Context, out io.Writer, program string, trees []string) error {
	k, err := rig.StartKafka(ctx, 1)
	if err != nil {
		return err
	}
	defer k.Close()
	if err := h.write(ctx, k, trees); err != nil {
		return err
	}
	rows := [][]string{{"service", "corrections and claims", "rounds", "in force", "CPU seconds until ready", "MB when ready"}}
	for _, service := range []string{"review", "sidecar"} {
		cpu, megabytes, err := measureStart(ctx, program, service, k.Brokers)
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			service, strconv.Itoa(h.corrections), strconv.Itoa(h.corrections / 100), strconv.Itoa(min(h.inForce, h.corrections)),
			decimals(cpu, 1), decimals(megabytes, 0),
		})
	}
	printTable(out, rows)
	return nil
}

func measureStart(ctx context.Context, program, service string, brokers []string) (cpuSeconds, megabytes float64, _ error) {
	p, err := rig.Start(rig.Command(program, service, "--brokers", strings.Join(brokers, ","), "--http-listen", "127.0.0.1:0"))
	if err != nil {
		return 0, 0, err
	}
	defer p.Kill()
	for p.Running() {
		if _, err := p.Get("/readyz"); err == nil {
			// These leave the plugin out.
			return p.Metric("process_cpu_seconds_total"), p.Metric("process_resident_memory_bytes") / (1 << 20), nil
		}
		if err := rig.Sleep(ctx, 200*time.Millisecond); err != nil {
			return 0, 0, err
		}
	}
	return 0, 0, p.Explain(errors.New(service + " has ended"))
}

func (h history) write(ctx context.Context, k *rig.Kafka, trees []string) error {
	p := k.NewProducer()
	defer p.Close()
	rounds, expired := h.corrections/100, timestamppb.New(time.Now().Add(-time.Hour))
	for round := range rounds {
		var records []producer.Record
		for i := 100 * round; i < 100*(round+1); i++ {
			sentence := i % h.inForce
			correction, err := corrections.Record(k.Topics.Corrections,
				&schemas.Correction{Id: strconv.Itoa(sentence), Annotator: "simulated", Tree: trees[sentence%len(trees)]})
			claim, claimErr := schemas.Marshal(schemas.JSON, &schemas.Control{Kind: &schemas.Control_Claim{
				Claim: &schemas.Claim{Id: strconv.Itoa(i), Annotator: "simulated", Expires: expired},
			}})
			if err := errors.Join(err, claimErr); err != nil {
				return err
			}
			records = append(records, correction,
				producer.Record{Topic: k.Topics.Control, Key: fmt.Appendf(nil, `["claim","%d",0,"simulated"]`, i), Value: claim})
		}
		for i, entry := range roundRecords(round, round == rounds-1) {
			entry.Id, entry.Sidecar, entry.Time = fmt.Sprint(round, "-", i), true, timestamppb.Now()
			value, err := schemas.Marshal(schemas.JSON, entry)
			if err != nil {
				return err
			}
			records = append(records, producer.Record{Topic: k.Topics.Grammars, Key: []byte("log/" + entry.GetId()), Value: value})
		}
		if err := p.Write(ctx, records...); err != nil {
			return err
		}
	}
	return nil
}

// roundRecords has no grammar files, so the last round goes back to the bundled one.
func roundRecords(round int, last bool) []*schemas.RegistryRecord {
	version := func(round int) string { return fmt.Sprintf("%012x", round) }
	read := map[int32]int64{0: int64(100 * (round + 1))}
	activation := &schemas.Activation{Serial: int64(round + 1), Decision: &schemas.Decision{Outcome: "published", Corrections: read}}
	if !last {
		activation.Version = version(round)
	}
	return []*schemas.RegistryRecord{
		{Kind: &schemas.RegistryRecord_Publication{Publication: &schemas.Publication{Sha256: version(round), Corrections: read}}},
		{Kind: &schemas.RegistryRecord_Activation{Activation: activation}},
		{Kind: &schemas.RegistryRecord_Pruning{Pruning: &schemas.Pruning{Version: version(round - 5)}}},
	}
}
