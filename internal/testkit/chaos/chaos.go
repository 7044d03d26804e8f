// Package chaos is the fault test: workers parse a stream while they, their plugins and their brokers are broken,
// and then every record is accounted for.
package chaos

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

const (
	workers    = 3
	brokers    = 3
	partitions = 12
	// sessionTimeout is short, since every kill -9 of a worker is waited out.
	sessionTimeout = 1500 * time.Millisecond
	// drainTimeout is short for a like reason: it sets how long a killed worker's transaction stays open.
	drainTimeout = 5 * time.Second
)

// Config describes a run.
type Config struct {
	Program         string
	Records, Faults int
	// Apache takes three brokers of Apache Kafka, with three replicas, in place of embedded ones that share a log.
	Apache bool
	// ExactlyOnce is the workers' flag.
	ExactlyOnce bool
	// Seed fixes the records, the faults, their order, their victims and how long they last. It cannot fix how the
	// processes interleave, or the leaders that the brokers elect.
	Seed uint64
	// Announce gets each fault before it is injected.
	Announce func(number int, name string)
}

// Report is the outcome of a run.
type Report struct {
	rig.Delivery
	// Faults counts those of each kind.
	Faults map[string]int
}

// cluster is the brokers of a run.
type cluster interface {
	// start returns the brokers' topics, which the caller closes before it calls close.
	start(context.Context) (*rig.Kafka, error)
	close()
	// faults returns those that depend on the kind of broker.
	faults() []fault
	audit(context.Context) (rig.Delivery, error)
}

type run struct {
	Config
	report  Report
	random  *rand.Rand
	kafka   *rig.Kafka
	workers []*rig.Process
	// bursts has the input that is left for the current fault.
	bursts [][]string
}

// Run returns an error if the stream stalls or a worker dies by itself. What was lost is in the report.
func Run(ctx context.Context, cfg Config) (report Report, err error) {
	if cfg.Faults < 1 || cfg.Records < cfg.Faults {
		return report, errors.New("a run needs a fault, and a record for each fault")
	}
	r := &run{Config: cfg, report: Report{Faults: map[string]int{}}, random: rand.New(rand.NewPCG(cfg.Seed, 0))}
	var c cluster = &embeddedCluster{run: r}
	if cfg.Apache {
		c = &apacheCluster{run: r}
	}
	defer c.close()
	if r.kafka, err = c.start(ctx); err != nil {
		return r.report, err
	}
	defer r.close()
	for i := range workers {
		worker, err := r.startWorker(i)
		if err != nil {
			return r.report, err
		}
		r.workers = append(r.workers, worker)
	}
	if err := r.injectAll(ctx, slices.Concat(r.workerFaults(), c.faults())); err != nil {
		for _, worker := range r.workers {
			err = worker.Explain(err)
		}
		return r.report, err
	}
	r.report.Delivery, err = c.audit(ctx)
	return r.report, err
}

func (r *run) startWorker(number int) (*rig.Process, error) {
	flags := []string{
		"--workers", "1", "--effort", "fast", "--session-timeout", sessionTimeout.String(), "--drain-timeout", drainTimeout.String(),
	}
	if r.ExactlyOnce {
		flags = append(flags, "--exactly-once")
	}
	if number == 0 {
		flags = append(flags, "--instance-id", "static") // So that both kinds of member meet the faults.
	}
	return rig.StartWorker(r.Program, r.kafka.Brokers, flags...)
}

func (r *run) close() {
	for _, worker := range r.workers {
		worker.Kill()
	}
	r.kafka.Close()
}

// injectAll takes the kinds of fault in shuffled rounds, so that even a short run has each kind.
func (r *run) injectAll(ctx context.Context, faults []fault) error {
	var order []int
	for i := range r.Faults {
		if len(order) == 0 {
			order = r.random.Perm(len(faults))
		}
		f, share := faults[order[0]], (i+1)*r.Records/r.Faults-i*r.Records/r.Faults
		order = order[1:]
		if err := r.inject(ctx, i+1, f, rig.Texts(r.random, share)); err != nil {
			return fmt.Errorf("fault %d, %s: %w", i+1, f.name, err)
		}
	}
	if err := r.kafka.Drain(ctx); err != nil {
		return err
	}
	return r.checkWorkers()
}

// inject waits for output, and then feeds a burst of the texts, so that the fault finds work in flight.
// It does not wait for the group to get over the fault before.
func (r *run) inject(ctx context.Context, number int, f fault, texts []string) error {
	trees := r.kafka.Topics.Trees
	before := r.kafka.Count(trees)
	if err := r.kafka.Feed(ctx, texts[:len(texts)/4]); err != nil {
		return err
	}
	if err := rig.Await(ctx, "trees flow", func() bool { return r.kafka.Count(trees) > before || r.kafka.Lag() == 0 }); err != nil {
		return err
	}
	r.Announce(number, f.name)
	r.report.Faults[f.name]++
	rest := texts[len(texts)/4:]
	for i := range f.steps {
		r.bursts = append(r.bursts, rest[i*len(rest)/f.steps:(i+1)*len(rest)/f.steps])
	}
	if err := r.feedBurst(ctx); err != nil {
		return err
	}
	return errors.Join(f.inject(ctx), r.checkWorkers())
}

func (r *run) feedBurst(ctx context.Context) error {
	burst := r.bursts[0]
	r.bursts = r.bursts[1:]
	return r.kafka.Feed(ctx, burst)
}

func (r *run) checkWorkers() error {
	for _, worker := range r.workers {
		if !worker.Running() {
			return worker.Explain(errors.New("a worker has ended by itself"))
		}
	}
	return nil
}
