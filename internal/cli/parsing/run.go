package parsing

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"runtime"

	"golang.org/x/sync/semaphore"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit"
)

const (
	batchSentences = 32
	batchWords     = 1024
	// bytesInFlight bounds the text between reading and writing, for each worker. A longer sentence travels alone.
	bytesInFlight = 128 << 10
)

// Run parses the files and folders, or stdin if there are none. At an error in the input it first writes
// the trees of all that came before.
func Run(ctx context.Context, g *parserkit.Grammar, cfg Config, paths []string, stdin io.Reader, stdout io.Writer) error {
	if len(paths) == 0 {
		paths = []string{input.Stdin}
	}
	files, err := input.Files(paths)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	p := newPipeline(g, cfg)
	defer p.format.drawn.close()
	// Nothing waits for this goroutine, because a read of stdin cannot be interrupted.
	go func() {
		defer close(p.jobs)
		s := source{grammar: g, cfg: cfg, stdin: stdin, emit: func(j job) error { return p.submit(ctx, j) }}
		p.readErr = s.readAll(files)
	}()
	go p.gather(ctx)
	for range p.workers {
		go p.work(ctx)
	}
	out := bufio.NewWriterSize(stdout, 64<<10)
	err = p.write(ctx, out)
	return cmp.Or(err, p.format.finish(out), out.Flush())
}

// pipeline passes each batch to any free worker and, in order, to the writer, which waits until it is done.
type pipeline struct {
	grammar *parserkit.Grammar
	format  format
	workers int

	budget        *semaphore.Weighted
	jobs          chan job
	todo, ordered chan *batch
	readErr       error // set before jobs is closed
}

type batch struct {
	jobs    []job
	words   int
	outputs []output
	err     error
	done    chan struct{}
}

func newPipeline(g *parserkit.Grammar, cfg Config) *pipeline {
	workers := cmp.Or(cfg.Workers, runtime.GOMAXPROCS(0))
	return &pipeline{
		grammar: g,
		format:  format{cfg: cfg, grammar: g},
		workers: workers,
		budget:  semaphore.NewWeighted(int64(workers) * bytesInFlight),
		jobs:    make(chan job, 2*batchSentences),
		todo:    make(chan *batch),
		ordered: make(chan *batch, 4*workers),
	}
}

func (p *pipeline) weight(j job) int64 {
	return min(int64(len(j.tokenised.Text)), int64(p.workers)*bytesInFlight)
}

func (p *pipeline) submit(ctx context.Context, j job) error {
	if err := p.budget.Acquire(ctx, p.weight(j)); err != nil {
		return err
	}
	select {
	case p.jobs <- j:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// gather lets a batch grow only while sentences are at hand or every worker is busy, so a lone one never waits.
func (p *pipeline) gather(ctx context.Context) {
	defer close(p.todo)
	var b *batch
	for jobs := p.jobs; jobs != nil || b != nil; {
		more, todo := jobs, p.todo
		switch {
		case b != nil && (len(b.jobs) >= batchSentences || b.words >= batchWords):
			more = nil
		case b == nil || len(jobs) > 0:
			todo = nil
		}
		select {
		case j, open := <-more:
			if !open {
				jobs = nil
				continue
			}
			if b == nil {
				b = &batch{done: make(chan struct{})}
			}
			b.jobs, b.words = append(b.jobs, j), b.words+len(j.sentence.Words)
		case todo <- b:
			select {
			case p.ordered <- b:
			case <-ctx.Done():
				return
			}
			b = nil
		case <-ctx.Done():
			return
		}
	}
	close(p.ordered)
}

func (p *pipeline) work(ctx context.Context) {
	for b := range p.todo {
		b.outputs, b.err = p.parse(ctx, b.jobs)
		close(b.done)
	}
}

// parse makes one call for each run of jobs with the same options, which JSON records can set.
func (p *pipeline) parse(ctx context.Context, jobs []job) ([]output, error) {
	outputs := make([]output, 0, len(jobs))
	for len(outputs) < len(jobs) {
		rest := jobs[len(outputs):]
		var sentences []parserkit.Sentence
		for _, j := range rest {
			if j.options != rest[0].options {
				break
			}
			sentences = append(sentences, j.sentence)
		}
		results, err := p.grammar.ParseBatch(ctx, sentences, rest[0].options)
		if err != nil {
			return outputs, err
		}
		for i, result := range results {
			o, err := p.format.render(rest[i], result)
			if err != nil {
				return outputs, err
			}
			outputs = append(outputs, o)
		}
	}
	return outputs, nil
}

func (p *pipeline) write(ctx context.Context, out *bufio.Writer) error {
	for {
		var b *batch
		select {
		case b = <-p.ordered:
		case <-ctx.Done():
			return ctx.Err()
		}
		if b == nil {
			return p.readErr
		}
		<-b.done
		for i, o := range b.outputs {
			if err := p.format.write(out, o); err != nil {
				return err
			}
			p.budget.Release(p.weight(b.jobs[i]))
		}
		if err := cmp.Or(b.err, out.Flush()); err != nil {
			return err
		}
	}
}
