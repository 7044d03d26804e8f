package queue

import (
	"maps"
	"slices"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Figure is a bracket F1, from 0 to 100, and the number of sentences behind it.
type Figure struct {
	Sentences int     `json:"sentences"`
	F1        float64 `json:"f1"`
}

// Quality returns the F1 of the stream's trees against the corrections of the random sample,
// and that of the annotators against each other.
func (q *Queue) Quality() (sample, agreement Figure) {
	var book corrections.Book
	streamed := map[corrections.SentenceID]string{}
	q.mu.Lock()
	for id, votes := range q.board.votes {
		if s := q.board.sentences[id]; s != nil && s.Random {
			streamed[id] = s.streamed
		}
		if len(votes) > 1 || streamed[id] != "" {
			book = slices.AppendSeq(book, maps.Values(votes))
		}
	}
	q.mu.Unlock()

	var total eval.Counts
	sentences := book.Sentences()
	for _, s := range sentences {
		// A sentence whose tokens were changed has no spans in common with its correction.
		if parsed, err := tree.Parse(streamed[s.SentenceID]); err == nil && slices.Equal(parsed.Words(), s.Tree.Words()) {
			total.Add(eval.Compare(tree.Clean(s.Tree), tree.Clean(parsed)))
		}
	}
	agreement.Sentences, agreement.F1 = corrections.Agreement(sentences)
	return Figure{total.Sentences, total.F1()}, agreement
}
