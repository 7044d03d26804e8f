package queue

import (
	"context"
	"slices"
	"time"
)

const (
	refreshBatch   = 16
	refreshBatches = 4
)

// Scorer is the active grammar's opinion of sentences.
type Scorer struct {
	Grammar string
	// Usefulness returns a score for each list of words.
	Usefulness func(context.Context, [][]string) ([]float64, error)
}

// refresh scores the head of the queue again for as long as another grammar has scored it, so that what the active one has
// learned sinks. It does a bounded part of that work, since someone is waiting, and the next call goes on.
func (q *Queue) refresh(ctx context.Context, annotator string, scorer Scorer) error {
	for range refreshBatches {
		q.mu.Lock()
		head, _ := q.state.available(annotator, time.Now())
		head = slices.DeleteFunc(head[:min(refreshBatch, len(head))], func(s *Sentence) bool { return s.grammar == scorer.Grammar })
		q.mu.Unlock()
		if len(head) == 0 {
			break
		}
		words := make([][]string, len(head))
		for i, s := range head {
			words[i] = s.Words
		}
		scores, err := scorer.Usefulness(ctx, words)
		if err != nil {
			return err
		}
		q.mu.Lock()
		for i, s := range head {
			s.usefulness, s.grammar = scores[i], scorer.Grammar
		}
		q.mu.Unlock()
	}
	return nil
}
