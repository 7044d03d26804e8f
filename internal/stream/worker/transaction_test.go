package worker_test

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestExactlyOnceShowsNothingOfAnAbortedTransaction(t *testing.T) {
	s := newStream(t)
	s.config.ExactlyOnce = true
	s.send("Dogs bark. Cats purr.", `{"text": 1}`, "Owls hoot.")
	// By then the trees, the scores and the letter are all written.
	refused := s.Fake.Fault(kfake.Fault{
		Keys: []kmsg.Key{kmsg.TxnOffsetCommit}, Err: kerr.IllegalGeneration,
		When: func(r kmsg.Request) bool {
			commit, _ := r.(*kmsg.TxnOffsetCommitRequest)
			return commit.Topics[0].Topic == s.Topics.Sentences && hasOffset(commit.Topics[0].Partitions, 3)
		},
	})
	s.start()
	s.awaitCommit(3)
	check.NoError(t, s.stop())
	check.Strings(t, s.texts(), "Dogs bark.", "Cats purr.", "Owls hoot.")
	if scores, letters := s.ReadAll(s.Topics.Scores), s.letters(); len(scores) != 3 || len(letters) != 1 || refused.Hits() != 1 {
		t.Errorf("%d scores and %d letters after %d refusals", len(scores), len(letters), refused.Hits())
	}
}

func hasOffset(partitions []kmsg.TxnOffsetCommitRequestTopicPartition, offset int64) bool {
	for _, p := range partitions {
		if p.Offset == offset {
			return true
		}
	}
	return false
}
