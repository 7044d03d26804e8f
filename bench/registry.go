package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

// registryBench times the start of a worker on registries with more and less of a past.
type registryBench struct {
	treeline       string
	pruned, starts int
	asReleased     bool
	brokers        *apache.Cluster
}

func newRegistryCommand() *cobra.Command {
	var b registryBench
	cmd := &cobra.Command{
		Use:   "registry",
		Short: "Time a worker's start on a registry of many pruned versions, and on a new one",
		Long: `Both registries are on three brokers of Apache Kafka, and have the bundled grammar's file as their active version.
The older versions are noise of the same size. Once the brokers have compacted the topic, workers start on the two in turn,
and each is timed until it is ready.
` + needsJars,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if b.pruned < 1 || b.starts < 1 {
				return errors.New("--pruned and --starts must be at least 1")
			}
			if b.brokers, err = apache.Start(cmd.Context(), apache.Config{Brokers: 3}); err != nil {
				return err
			}
			defer b.brokers.Close()
			return b.run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&b.treeline, "treeline", "bin/treeline", "the `program` to measure")
	flags.IntVar(&b.pruned, "pruned", 200, "prune `N` versions")
	flags.IntVar(&b.starts, "starts", 9, "take the median of `N` starts")
	flags.BoolVar(&b.asReleased, "as-released", false, "make the topic as the first release did, and measure before and after `topics create`")
	return cmd
}

func (b *registryBench) run(ctx context.Context, out io.Writer) error {
	if b.asReleased {
		compacted := map[string]*string{"cleanup.policy": new("compact")}
		if _, err := b.brokers.Admin.CreateTopic(ctx, 1, 3, compacted, "old.grammars"); err != nil {
			return err
		}
	}
	noise := b.pruned + registry.DefaultKeep - 1
	if err := errors.Join(b.brokers.AwaitInSync(ctx), b.publish(ctx, "new", 0), b.publish(ctx, "old", noise)); err != nil {
		return err
	}
	rows := [][]string{{"registry", "MB in the topic", "start, ms", "on a new registry", "ratio", "CPU, ms", "on a new registry", "ratio"}}
	name := fmt.Sprintf("%d pruned versions", b.pruned)
	if b.asReleased {
		before, err := b.compare(ctx, name+", as released")
		if err != nil {
			return err
		}
		create := rig.Command(b.treeline, "topics", "create", "--brokers", b.brokers.Brokers[0], "--topic-prefix", "old")
		if log, err := create.CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %s", err, log)
		}
		if err := b.publish(ctx, "old", 0); err != nil {
			return err
		}
		rows, name = append(rows, before), "after `topics create` and one more version"
	}
	after, err := b.compare(ctx, name)
	if err == nil {
		printTable(out, append(rows, after))
	}
	return err
}

// publish makes the topics that are missing. It publishes that many files of noise and then a grammar, and activates and prunes each time.
func (b *registryBench) publish(ctx context.Context, prefix string, noise int) error {
	settings := cluster.Settings{Brokers: b.brokers.Brokers, Prefix: &prefix}
	c, err := settings.Open(nil)
	if err != nil {
		return err
	}
	if _, err := c.CreateTopics(ctx, cluster.Layout{Partitions: 1}); err != nil {
		return err
	}
	r, err := registry.Open(ctx, c, nil)
	if err != nil {
		return err
	}
	defer r.Close()
	by, random, file := registry.Author{Name: "bench"}, rand.NewChaCha8([32]byte{}), make([]byte, len(english.Bytes()))
	for i := range noise + 1 {
		if _, _ = random.Read(file); i == noise {
			file = english.Bytes()
		}
		version, err := r.Publish(ctx, by, file, registry.Origin{})
		if err != nil {
			return err
		}
		if err := errors.Join(r.Activate(ctx, by.Name, r.State(), version), r.Prune(ctx, by, registry.DefaultKeep)); err != nil {
			return err
		}
	}
	return nil
}

func (b *registryBench) compare(ctx context.Context, name string) ([]string, error) {
	const cleanerRound = 30 * time.Second // A broker looks for work twice in this.
	size := 0
	for before := -1; size != before; before, size = size, b.brokers.Admin.Bytes("old.grammars") {
		if err := rig.Sleep(ctx, cleanerRound); err != nil {
			return nil, err
		}
	}
	var wall, cpu [2][]time.Duration
	for range b.starts {
		for i, prefix := range []string{"old", "new"} {
			u, err := b.start(ctx, prefix)
			if err != nil {
				return nil, err
			}
			wall[i], cpu[i] = append(wall[i], u.wall), append(cpu[i], u.cpu)
		}
	}
	row := []string{name, decimals(float64(size)/1e6, 0)}
	for _, times := range [][2][]time.Duration{wall, cpu} {
		old, fresh := milliseconds(median(times[0])), milliseconds(median(times[1]))
		row = append(row, decimals(old, 0), decimals(fresh, 0), decimals(old/fresh, 2))
	}
	return row, nil
}

func (b *registryBench) start(ctx context.Context, prefix string) (u usage, err error) {
	began := time.Now()
	worker, err := rig.StartWorker(b.treeline, b.brokers.Brokers, "--topic-prefix", prefix)
	if err != nil {
		return u, err
	}
	defer worker.Kill()
	if err := worker.AwaitReady(ctx); err != nil {
		return u, err
	}
	u.wall = time.Since(began)
	u.cpu, _ = worker.Usage()
	return u, worker.Stop()
}
