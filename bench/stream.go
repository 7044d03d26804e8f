package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/producer"
)

// streamBench sets a worker beside `treeline parse`.
type streamBench struct {
	treeline                string
	efforts, lines          []string
	cores, sentences, pings int
	exactlyOnce             bool
}

// streamed is what a worker did with a backlog, and then with single sentences.
type streamed struct {
	usage
	inputBytes, treeBytes, scoreBytes int
	latencies                         []time.Duration
}

func newStreamCommand() *cobra.Command {
	var b streamBench
	cmd := &cobra.Command{
		Use:   "stream TEXT",
		Short: "Compare a worker's throughput with that of parse, and time it when idle",
		Long: `TEXT has a sentence a line. Each becomes a record, in one partition of a broker inside this program.
Parse writes JSON, as the worker does. Start-up is left out of both. The worker's CPU time includes its plugin's,
but not the broker's. Latency runs from the call that writes a sentence until a reader has its tree.

With --exactly-once the records go to 12 partitions on three brokers of Apache Kafka, and workers with and without
that flag take turns. Each is timed until its last commit, and the figures are medians of three turns.
` + needsJars,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if b.lines, err = readSentences(args[0]); err != nil {
				return err
			} else if b.sentences < 1 || b.pings < 1 {
				return errors.New("--sentences and --pings must be at least 1")
			}
			run := b.run
			if b.exactlyOnce {
				run = b.compareTransactions
			}
			tables, err := run(cmd.Context())
			for _, table := range tables {
				printTable(cmd.OutOrStdout(), table)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&b.treeline, "treeline", "bin/treeline", "the `program` to measure")
	flags.StringSliceVar(&b.efforts, "efforts", []string{"fast", "default", "best"}, "the efforts to measure")
	flags.IntVar(&b.cores, "workers", runtime.GOMAXPROCS(0), "parse on `N` cores")
	flags.IntVar(&b.sentences, "sentences", 10_000, "measure throughput on `N` sentences")
	flags.IntVar(&b.pings, "pings", 500, "measure latency on `N` sentences")
	flags.BoolVar(&b.exactlyOnce, "exactly-once", false, "measure what transactions cost, on Apache Kafka")
	return cmd
}

func (b *streamBench) run(ctx context.Context) ([][][]string, error) {
	speed := [][]string{{
		"effort", "parse, sentences a CPU second", "worker", "share", "parse, sentences a second", "worker", "share",
	}}
	costs := [][]string{{"effort", "idle latency, median ms", "99th percentile", "worker and plugin, MB", "bytes in", "tree", "score"}}
	texts := cycle(b.lines)(b.sentences)
	for _, effort := range b.efforts {
		alone, parseErr := b.parse(ctx, b.flags(effort), texts)
		s, streamErr := b.stream(ctx, b.flags(effort), texts)
		if err := errors.Join(parseErr, streamErr); err != nil {
			return nil, err
		}
		speed = append(speed, []string{
			effort, b.rate(alone.cpu), b.rate(s.cpu), share(alone.cpu, s.cpu), b.rate(alone.wall), b.rate(s.wall), share(alone.wall, s.wall),
		})
		slices.Sort(s.latencies)
		percentile := func(p int) string { return decimals(milliseconds(s.latencies[(p*len(s.latencies)+99)/100-1]), 1) }
		each := func(bytes int) string { return strconv.Itoa(bytes / b.sentences) }
		costs = append(costs, []string{
			effort, percentile(50), percentile(99), decimals(s.peakMB, 0), each(s.inputBytes), each(s.treeBytes), each(s.scoreBytes),
		})
	}
	return [][][]string{speed, costs}, nil
}

func (b *streamBench) flags(effort string) []string {
	return []string{"--input", "lines", "--effort", effort, "--workers", strconv.Itoa(b.cores)}
}

func (b *streamBench) rate(took time.Duration) string {
	return decimals(float64(b.sentences)/took.Seconds(), 0)
}

// share gives one speed as a share of the base's, from the times that they took.
func share(base, took time.Duration) string {
	return decimals(100*base.Seconds()/took.Seconds(), 0) + "%"
}

// parse returns the time that `treeline parse` takes, less its start-up.
func (b *streamBench) parse(ctx context.Context, flags, texts []string) (usage, error) {
	parse := append([]string{b.treeline, "parse", "--format", "json"}, flags...)
	startUp, startErr := medianUsage(ctx, 3, parse, []string{"Yes"})
	whole, err := measureUsage(ctx, parse, texts)
	return usage{cpu: whole.cpu - startUp.cpu, wall: whole.wall - startUp.wall}, errors.Join(startErr, err)
}

func (b *streamBench) stream(ctx context.Context, flags, texts []string) (s streamed, err error) {
	kafka, err := rig.StartKafka(ctx, 1)
	if err != nil {
		return s, err
	}
	defer kafka.Close()
	worker, err := rig.StartWorker(b.treeline, kafka.Brokers, flags...)
	if err != nil {
		return s, err
	}
	defer worker.Kill()
	if err := worker.AwaitReady(ctx); err != nil {
		return s, err
	}
	if s.usage, err = measureBacklog(ctx, kafka, worker, texts); err != nil {
		return s, worker.Explain(err)
	}
	size := kafka.Admin.Bytes
	s.inputBytes, s.treeBytes, s.scoreBytes = size(kafka.Topics.Sentences), size(kafka.Topics.Trees), size(kafka.Topics.Scores)
	s.latencies, err = ping(ctx, kafka, cycle(b.lines)(b.pings))
	return s, worker.Explain(err)
}

func measureBacklog(ctx context.Context, kafka *rig.Kafka, worker *rig.Process, texts []string) (u usage, err error) {
	idle, _ := worker.Usage()
	began := time.Now()
	if err := kafka.Feed(ctx, texts); err != nil {
		return u, err
	}
	// Memory is read at each tenth of the work: to read it all the time would take CPU from the worker.
	for tenth := 1; tenth <= 10; tenth++ {
		if err := rig.Await(ctx, "the worker has answered", func() bool {
			return min(kafka.Count(kafka.Topics.Trees), kafka.Count(kafka.Topics.Scores)) >= tenth*len(texts)/10
		}); err != nil {
			return u, err
		}
		u.wall = time.Since(began)
		cpu, megabytes := worker.Usage()
		u.cpu, u.peakMB = cpu-idle, max(u.peakMB, megabytes)
	}
	return u, nil
}

// ping sends one sentence at a time, each after the worker has had nothing to do for a while.
func ping(ctx context.Context, kafka *rig.Kafka, texts []string) (latencies []time.Duration, err error) {
	arrivals := make(chan time.Time, len(texts))
	stop, err := kafka.OnTree(ctx, func(_ int, now time.Time) { arrivals <- now })
	if err != nil {
		return nil, err
	}
	defer stop()
	p := kafka.NewProducer()
	defer p.Close()
	for _, text := range texts {
		time.Sleep(20 * time.Millisecond)
		sent := time.Now()
		if err := p.Write(ctx, producer.Record{Topic: kafka.Topics.Sentences, Value: []byte(text)}); err != nil {
			return nil, err
		}
		select {
		case arrived := <-arrivals:
			latencies = append(latencies, arrived.Sub(sent))
		case <-time.After(rig.Timeout):
			return nil, fmt.Errorf("no tree came for %q", text)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return latencies, nil
}

// readSentences returns the lines of a file that are not blank.
func readSentences(path string) ([]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	lines := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if lines = slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }); len(lines) == 0 {
		return nil, fmt.Errorf("%s has no sentence", path)
	}
	return lines, nil
}

// cycle returns a function that gives the next n lines, and starts again after the last.
func cycle(lines []string) func(n int) []string {
	given := 0
	return func(n int) []string {
		next := make([]string, n)
		for i := range next {
			next[i] = lines[(given+i)%len(lines)]
		}
		given += n
		return next
	}
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
