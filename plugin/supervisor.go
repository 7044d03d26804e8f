package plugin

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	firstBackoff   = 20 * time.Millisecond
	longestBackoff = 10 * time.Second
	pingInterval   = time.Second
)

// errRetired sends a call back to the host, to start again with the grammar that is now in use.
var errRetired = errors.New("the plugin was swapped out")

// supervisor keeps one program running with one grammar, from a swap to the end of the drain after the next.
type supervisor struct {
	cfg     Config
	exe     *executable
	grammar *File
	info    Info

	// calls counts the calls that this grammar must still answer.
	calls sync.WaitGroup
	// slots bounds the batches in flight.
	slots chan struct{}
	// isolation is a read-write lock that a context can interrupt: a batch takes one unit, and a sentence that is tried alone all.
	isolation *semaphore.Weighted
	// progressed is set when a sentence is parsed or given up, and resets the back-off.
	progressed atomic.Bool

	retire context.CancelFunc
	// retired is closed by a swap. From then on, a process that ends is not started again.
	retired <-chan struct{}
	halt    context.CancelFunc
	done    chan struct{}

	mu        sync.Mutex
	running   *process      // Nil while it is down.
	fault     error         // Why it is down.
	restarted chan struct{} // Closed when it is up again.
}

func startSupervisor(ctx context.Context, program Program, grammar *File, cfg Config) (*supervisor, error) {
	exe, err := program.open()
	if err != nil {
		return nil, err
	}
	p, err := launch(ctx, exe, grammar, cfg)
	if err != nil {
		exe.close()
		return nil, err
	}
	lifetime, halt := context.WithCancel(context.WithoutCancel(ctx))
	active, retire := context.WithCancel(lifetime)
	s := &supervisor{
		cfg: cfg, exe: exe, grammar: grammar.clone(), info: p.info, running: p,
		slots:     make(chan struct{}, 2*cfg.Workers),
		isolation: semaphore.NewWeighted(exclusive),
		retire:    retire, retired: active.Done(), halt: halt, done: make(chan struct{}),
	}
	go s.run(lifetime, active, p)
	return s, nil
}

func (s *supervisor) run(lifetime, active context.Context, p *process) {
	defer close(s.done)
	defer s.exe.close()
	defer s.grammar.Close()
	backoff := firstBackoff
	for {
		started := time.Now()
		s.watch(lifetime, p)
		if lifetime.Err() != nil {
			p.stop()
			return
		}
		p.kill()
		if s.progressed.Swap(false) || time.Since(started) > longestBackoff {
			backoff = firstBackoff
		}
		for p = nil; p == nil; backoff = min(2*backoff, longestBackoff) {
			select {
			case <-time.After(backoff):
				p = s.restart(active)
			case <-active.Done():
				return
			}
		}
	}
}

// watch returns when the process is down, or the supervisor is halted.
func (s *supervisor) watch(ctx context.Context, p *process) {
	ticker := time.NewTicker(pingInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-p.child.exited:
			s.markFailed(p, p.exitError())
			return
		case <-ticker.C:
			if err := p.ping(ctx); err != nil {
				s.markFailed(p, err)
			}
		}
	}
}

func (s *supervisor) restart(ctx context.Context) *process {
	cause := s.ready()
	s.cfg.Logger.Warn("restarting the plugin", "cause", cause, "grammar", s.info.Version)
	if s.cfg.OnRestart != nil {
		s.cfg.OnRestart(cause)
	}
	p, err := launch(ctx, s.exe, s.grammar, s.cfg)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running, s.fault = p, err; err == nil {
		close(s.restarted)
	}
	return p
}

// markFailed takes a process out of service and kills it. Only the first cause counts.
func (s *supervisor) markFailed(p *process, cause error) {
	s.mu.Lock()
	if s.running == p {
		s.running, s.fault, s.restarted = nil, cause, make(chan struct{})
	}
	s.mu.Unlock()
	_ = p.child.Kill(context.Background())
}

func (s *supervisor) ready() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fault
}

// process waits until the plugin is up.
func (s *supervisor) process(ctx context.Context) (*process, error) {
	for ctx.Err() == nil {
		s.mu.Lock()
		p, restarted := s.running, s.restarted
		s.mu.Unlock()
		if p != nil {
			return p, nil
		}
		select {
		case <-restarted:
		case <-s.retired:
			return nil, errRetired
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

// drain lets the calls in flight finish, and then ends the process.
func (s *supervisor) drain() {
	s.retire()
	s.calls.Wait()
	s.halt()
	<-s.done
}
