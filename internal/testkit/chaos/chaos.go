// Package chaos is the fault test: workers parse a stream while they, their plugins and their brokers are broken,
// and then every record is accounted for.
package chaos

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

const (
	workers    = 3
	brokers    = 3
	partitions = 12
	// sessionTimeout is short, since every kill -9 of a worker is waited out.
	sessionTimeout = 1500 * time.Millisecond
)

// Config describes a run.
type Config struct {
	Program         string
	Records, Faults int
	// Seed fixes the records, the faults, their order, their victims and how long they last. It cannot fix how the
	// processes interleave, or the leaders that the brokers elect.
	Seed uint64
	// Announce gets each fault before it is injected.
	Announce func(number int, name string)
}

// Report is the outcome of a run.
type Report struct {
	rig.Delivery
	// Faults counts those of each kind, and Refused the requests that brokers answered with an error.
	Faults  map[string]int
	Refused int
}

type run struct {
	Config
	report  Report
	random  *rand.Rand
	ports   []*port
	kafka   *rig.Kafka
	workers []*rig.Process
}

// Run returns an error if the stream stalls or a worker dies by itself. What was lost is in the report.
func Run(ctx context.Context, cfg Config) (Report, error) {
	if cfg.Faults < 1 || cfg.Records < cfg.Faults {
		return Report{}, errors.New("a run needs a fault, and a record for each fault")
	}
	r := &run{Config: cfg, report: Report{Faults: map[string]int{}}, random: rand.New(rand.NewPCG(cfg.Seed, 0))}
	defer r.close()
	if err := r.start(ctx); err != nil {
		return r.report, err
	}
	if err := r.injectAll(ctx); err != nil {
		for _, worker := range r.workers {
			err = worker.Explain(err)
		}
		return r.report, err
	}
	delivery, err := rig.Audit(ctx, r.kafka.Cluster, rig.SentencesIn)
	r.report.Delivery = delivery
	return r.report, err
}

func (r *run) start(ctx context.Context) (err error) {
	var numbers []int
	for range brokers {
		p, err := openPort()
		if err != nil {
			return err
		}
		r.ports, numbers = append(r.ports, p), append(numbers, p.number())
	}
	options := []kfake.Opt{
		kfake.Ports(numbers...),
		kfake.ListenFn(func(_, address string) (net.Listener, error) {
			return r.ports[slices.IndexFunc(r.ports, func(p *port) bool { return p.socket.Addr().String() == address })].listen(), nil
		}),
	}
	if r.kafka, err = rig.StartKafka(ctx, partitions, options...); err != nil {
		return err
	}
	for range workers {
		worker, err := r.startWorker()
		if err != nil {
			return err
		}
		r.workers = append(r.workers, worker)
	}
	return nil
}

func (r *run) startWorker() (*rig.Process, error) {
	return rig.StartWorker(r.Program, r.kafka.Brokers, "--workers", "1", "--effort", "fast", "--session-timeout", sessionTimeout.String())
}

func (r *run) close() {
	for _, worker := range r.workers {
		worker.Kill()
	}
	if r.kafka != nil {
		r.kafka.Close()
	}
	for _, p := range r.ports {
		p.socket.Close()
	}
}

// injectAll takes the kinds of fault in shuffled rounds, so that even a short run has each kind.
func (r *run) injectAll(ctx context.Context) error {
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

// inject waits for output, and then feeds the rest of the texts, so that the fault finds work in flight.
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
	if err := r.kafka.Feed(ctx, texts[len(texts)/4:]); err != nil {
		return err
	}
	return errors.Join(f.inject(r, ctx), r.checkWorkers())
}

func (r *run) checkWorkers() error {
	for _, worker := range r.workers {
		if !worker.Running() {
			return worker.Explain(errors.New("a worker has ended by itself"))
		}
	}
	return nil
}
