package plugin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/parserkit"
)

const (
	// A batch is large enough to spread the cost of a call, and small enough to be answered in a moment.
	minBatch      = 4
	maxBatch      = 32
	maxBatchWords = 600

	// maxFailures is how often a sentence must fail on its own, in a plugin that parses others, to be given up.
	maxFailures = 3

	exclusive = math.MaxInt64
)

// parse cuts the sentences into batches for the workers that are idle. It fails only with errRetired or the context's error.
func (s *supervisor) parse(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]outcome, error) {
	outcomes := make([]outcome, len(sentences))
	idle := max(s.cfg.Workers-len(s.slots), 1)
	size := min(max((len(sentences)+idle-1)/idle, minBatch), maxBatch)
	group, batchCtx := errgroup.WithContext(ctx)
	for start := 0; start < len(sentences); {
		select {
		case s.slots <- struct{}{}:
		case <-batchCtx.Done():
			return nil, errors.Join(group.Wait(), ctx.Err())
		}
		batch, into := nextBatch(sentences[start:], size), outcomes[start:]
		group.Go(func() error {
			defer func() { <-s.slots }()
			parsed, err := s.parseBatch(batchCtx, batch, opts)
			copy(into, parsed)
			return err
		})
		start += len(batch)
	}
	return outcomes, group.Wait()
}

// warmUp gives each core a full batch. A process is slow on its first ones, while it finds the memory for them.
func (s *supervisor) warmUp(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, s.cfg.StartTimeout)
	defer cancel()
	sentences := slices.Repeat(probeSentences[len(probeSentences)-1:], s.cfg.Workers*maxBatch)
	if _, err := s.parse(ctx, sentences, parserkit.Options{Effort: s.cfg.Effort}); err != nil {
		return fmt.Errorf("the plugin did not answer full batches: %w", err)
	}
	return nil
}

func nextBatch(sentences []parserkit.Sentence, size int) []parserkit.Sentence {
	n := 0
	for words := 0; n < min(size, len(sentences)) && words < maxBatchWords; n++ {
		words += len(sentences[n].Words)
	}
	return sentences[:n]
}

// parseBatch falls back on trying each sentence with nothing else in flight. A crash fails every batch in the process,
// so only then does a failure say which sentence is at fault.
func (s *supervisor) parseBatch(ctx context.Context, batch []parserkit.Sentence, opts parserkit.Options) ([]outcome, error) {
	outcomes, failure, err := s.attemptShared(ctx, batch, opts)
	if err != nil || failure == nil {
		return outcomes, err
	}
	if err := s.isolation.Acquire(ctx, exclusive); err != nil {
		return nil, err
	}
	defer s.isolation.Release(exclusive)
	outcomes = make([]outcome, len(batch))
	for i := range batch {
		if outcomes[i], err = s.tryAlone(ctx, batch[i:i+1], opts); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

func (s *supervisor) attemptShared(
	ctx context.Context, batch []parserkit.Sentence, opts parserkit.Options,
) (_ []outcome, failure, err error) {
	if err := s.isolation.Acquire(ctx, 1); err != nil {
		return nil, nil, err
	}
	defer s.isolation.Release(1)
	p, err := s.process(ctx)
	if err != nil {
		return nil, nil, err
	}
	outcomes, failure := s.attempt(ctx, p, batch, opts)
	return outcomes, failure, ctx.Err()
}

func (s *supervisor) tryAlone(ctx context.Context, one []parserkit.Sentence, opts parserkit.Options) (outcome, error) {
	for failures := 0; ; {
		p, err := s.process(ctx)
		if err != nil {
			return outcome{}, err
		}
		outcomes, failure := s.attempt(ctx, p, one, opts)
		if failure == nil {
			return outcomes[0], nil
		}
		if !s.isSentenceAtFault(ctx, p, failure) {
			continue
		}
		if failures++; failures == maxFailures {
			s.progressed.Store(true)
			return outcome{err: fmt.Errorf("the sentence failed %d times on its own: %w", maxFailures, failure)}, nil
		}
	}
}

// isSentenceAtFault keeps a plugin that fails on everything, say for a lost device, from failing every sentence.
func (s *supervisor) isSentenceAtFault(ctx context.Context, p *process, failure error) bool {
	var err error
	if _, broken := errors.AsType[brokenError](failure); !broken {
		if err = p.probe(ctx); err != nil && ctx.Err() == nil {
			s.markFailed(p, err)
		}
	}
	return err == nil && ctx.Err() == nil
}

func (s *supervisor) attempt(ctx context.Context, p *process, batch []parserkit.Sentence, opts parserkit.Options) ([]outcome, error) {
	outcomes, failure := p.parse(ctx, batch, opts)
	if failure == nil {
		s.progressed.Store(true)
	} else if _, broken := errors.AsType[brokenError](failure); broken {
		s.markFailed(p, failure)
	}
	return outcomes, failure
}
