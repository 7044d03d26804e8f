package queue

import (
	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Score is a bracket F1, from 0 to 100, and the number of sentences behind it.
type Score struct {
	Sentences int     `json:"sentences"`
	F1        float64 `json:"f1"`
}

// Quality returns the F1 of the stream's trees against the corrections of the random sample,
// and that of the annotators against each other.
func (q *Queue) Quality() (sample, agreement Score) {
	var shared, sampled []corrections.Sentence
	var streamed []string
	q.mu.Lock()
	for corrected := range q.state.corrections.All() {
		if s := q.state.sentences[corrected[0].Key]; s != nil && s.Random {
			sampled, streamed = append(sampled, corrected), append(streamed, s.streamed)
		}
		if len(corrected) > 1 {
			shared = append(shared, corrected)
		}
	}
	q.mu.Unlock()

	var total eval.Counts
	for i, s := range sampled {
		// A sentence whose tokens were changed has no spans in common with its correction.
		parsed, _ := tree.Parse(streamed[i])
		if gold := tree.Clean(s.Vote()); gold != nil && eval.CheckWords(gold, parsed) == nil {
			total.Add(eval.Compare(gold, tree.Clean(parsed)))
		}
	}
	agreement.Sentences, agreement.F1 = corrections.Agreement(shared)
	return Score{total.Sentences, total.F1()}, agreement
}
