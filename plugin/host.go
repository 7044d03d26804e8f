package plugin

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit"
)

// ErrClosed is the error of calls to a [Host] that has been closed.
var ErrClosed = errors.New("the plugin host is closed")

// Config steers a [Host]. The zero value is ready to use.
type Config struct {
	// Workers is the number of cores that the plugin is to use. Zero means all.
	Workers int
	// Effort is the one that most calls will have. A new plugin is probed with it, and so has built what it needs
	// before it takes over.
	Effort parserkit.Effort
	// Timeout is how long a plugin may leave a batch unanswered before it counts as hung. Zero means 20 seconds.
	// Twice the time limit of a sentence is added to it.
	Timeout time.Duration
	// StartTimeout is how long a plugin may take to start, load its grammar and pass its check. Zero means a minute.
	// In a swap it has as long again to warm up.
	StartTimeout time.Duration
	// Logger gets restarts and whatever the plugin prints. Nil means [slog.Default].
	Logger *slog.Logger
	// OnRestart, if set, is called before each attempt to restart the plugin.
	OnRestart func(cause error)
}

func (c Config) withDefaults() (Config, error) {
	if c.Workers < 0 || c.Timeout < 0 || c.StartTimeout < 0 {
		return c, errors.New("a plugin's number of workers and its timeouts cannot be negative")
	}
	c.Workers = cmp.Or(c.Workers, runtime.GOMAXPROCS(0))
	c.Timeout = cmp.Or(c.Timeout, 20*time.Second)
	c.StartTimeout = cmp.Or(c.StartTimeout, time.Minute)
	c.Logger = cmp.Or(c.Logger, slog.Default())
	return c, parserkit.Options{Effort: c.Effort}.Validate()
}

// Host keeps a plugin running, restarts it with back-off when it crashes or hangs, and swaps it without a pause.
// Any number of goroutines may share one.
type Host struct {
	cfg Config
	// lifetime ends with Close.
	lifetime context.Context
	end      context.CancelFunc
	draining sync.WaitGroup
	swapping sync.Mutex

	mu      sync.RWMutex
	current *supervisor
}

// Batch is the answer to one call of [Host.Parse].
type Batch struct {
	// Grammar is the version of the one grammar that parsed all the sentences.
	Grammar string
	// Results has an entry for each sentence.
	Results []parserkit.Result
	// Errors is nil if every sentence was parsed. Otherwise it has an entry for each, which is set where the sentence
	// is not valid, was refused, or makes the plugin fail every time. Trying such a sentence again will not help.
	Errors []error
}

// Start runs a program with a grammar file, and returns once it has parsed the probe sentences.
// The context bounds only the start. The caller must call Close.
func Start(ctx context.Context, program Program, grammar []byte, cfg Config) (*Host, error) {
	file, err := NewFile(bytes.NewReader(grammar), nil)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return StartFile(ctx, program, file, cfg)
}

// StartFile is Start for a grammar too large to have on the heap as well. The file may be closed once it returns.
func StartFile(ctx context.Context, program Program, grammar *File, cfg Config) (*Host, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return nil, err
	}
	first, err := startSupervisor(ctx, program, grammar, cfg)
	if err != nil {
		return nil, err
	}
	h := &Host{cfg: cfg, current: first}
	h.lifetime, h.end = context.WithCancel(context.WithoutCancel(ctx))
	return h, nil
}

// Parse parses sentences with one grammar, on all the plugin's cores. It waits through restarts and swaps, so it fails
// only if the options are not valid, the context ends or the host is closed. A sentence with no words gets the zero Result.
func (h *Host) Parse(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) (Batch, error) {
	if err := opts.Validate(); err != nil {
		return Batch{}, err
	}
	batch := Batch{Results: make([]parserkit.Result, len(sentences))}
	valid, places := make([]parserkit.Sentence, 0, len(sentences)), make([]int, 0, len(sentences))
	for i, s := range sentences {
		if err := validate(s); err != nil {
			batch.fail(i, err)
		} else if len(s.Words) > 0 {
			valid, places = append(valid, s), append(places, i)
		}
	}
	version, outcomes, err := h.parse(ctx, valid, opts)
	if err != nil {
		return Batch{}, err
	}
	batch.Grammar = version
	for i, o := range outcomes {
		if batch.Results[places[i]] = o.result; o.err != nil {
			batch.fail(places[i], o.err)
		}
	}
	return batch, nil
}

func (b *Batch) fail(sentence int, err error) {
	if b.Errors == nil {
		b.Errors = make([]error, len(b.Results))
	}
	b.Errors[sentence] = err
}

func validate(s parserkit.Sentence) error {
	if i := slices.IndexFunc(s.Words, func(word string) bool { return !utf8.ValidString(word) }); i >= 0 {
		return fmt.Errorf("word %d is not valid UTF-8", i+1)
	}
	return s.Validate()
}

func (h *Host) parse(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) (string, []outcome, error) {
	ctx, cancel := h.untilClosed(ctx)
	defer cancel()
	for {
		s, err := h.beginCall()
		if err != nil {
			return "", nil, err
		}
		outcomes, err := s.parse(ctx, sentences, opts)
		s.calls.Done()
		if err == nil {
			return s.info.Version, outcomes, nil
		}
		if ctx.Err() != nil {
			return "", nil, cmp.Or(h.closed(), ctx.Err())
		}
	}
}

// beginCall returns the supervisor in use, with one more call counted.
func (h *Host) beginCall() (*supervisor, error) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	if err := h.closed(); err != nil {
		return nil, err
	}
	h.current.calls.Add(1)
	return h.current, nil
}

// Swap starts a program with a grammar beside the running one, checks it on the probe sentences, warms it up with
// a full batch for each worker, and sends it all later calls. The old process ends once it has answered the calls
// that it has. After an error, the old one goes on.
func (h *Host) Swap(ctx context.Context, program Program, grammar []byte) error {
	h.swapping.Lock()
	defer h.swapping.Unlock()
	if err := h.closed(); err != nil {
		return err
	}
	file, err := NewFile(bytes.NewReader(grammar), h.inUse().grammar)
	if err != nil {
		return err
	}
	defer file.Close()
	return h.swap(ctx, program, file)
}

// SwapFile is to Swap as StartFile is to Start.
func (h *Host) SwapFile(ctx context.Context, program Program, grammar *File) error {
	h.swapping.Lock()
	defer h.swapping.Unlock()
	return h.swap(ctx, program, grammar)
}

func (h *Host) swap(ctx context.Context, program Program, grammar *File) error {
	if err := h.closed(); err != nil {
		return err
	}
	ctx, cancel := h.untilClosed(ctx)
	defer cancel()
	next, err := startSupervisor(ctx, program, grammar, h.cfg)
	if err != nil {
		return cmp.Or(h.closed(), err)
	}
	if err := next.warmUp(ctx); err != nil {
		next.drain()
		return cmp.Or(h.closed(), err)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.draining.Go(h.current.drain)
	h.current = next
	return nil
}

// Info describes the model in use. The caller must not change its slices.
func (h *Host) Info() Info { return h.inUse().info }

// Ready returns nil while the plugin is up, and otherwise the reason that it is not.
func (h *Host) Ready() error { return cmp.Or(h.closed(), h.inUse().ready()) }

// Close fails the calls in flight, and returns once every process of the host has ended.
func (h *Host) Close() {
	h.mu.Lock()
	h.end()
	h.mu.Unlock()
	h.swapping.Lock()
	defer h.swapping.Unlock()
	h.inUse().drain()
	h.draining.Wait()
}

func (h *Host) inUse() *supervisor {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.current
}

func (h *Host) closed() error {
	if h.lifetime.Err() != nil {
		return ErrClosed
	}
	return nil
}

func (h *Host) untilClosed(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(h.lifetime, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}
