package worker_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/schemas"
)

func summaries(letters []*schemas.DeadLetter) (lines []string) {
	for _, letter := range letters {
		lines = append(lines, fmt.Sprint(letter.GetOffset(), " ", letter.GetReason()))
	}
	return slices.Sorted(slices.Values(lines))
}

func TestBadRecordsBecomeLettersAndTheStreamGoesOn(t *testing.T) {
	s := newStream(t)
	s.config.Decoder.MaxSize = 100
	values := []string{"Before.", "caf\xe9 \xff", `{"body": "Wrong field."}`, strings.Repeat("a ", 51), "One. Crash now. Three.", "After."}
	s.send(values...)
	s.start()
	s.awaitCommit(6)
	check.Strings(t, s.texts(), "Before.", "One.", "Three.", "After.")
	letters := s.letters()
	check.Strings(t, summaries(letters), "1 unreadable", "2 unreadable", "3 too-large", "4 unparsable")
	for _, letter := range letters {
		if string(letter.GetValue()) != values[letter.GetOffset()] || letter.GetCause() == "" {
			t.Errorf("a letter lacks its bytes or its cause: %v", letter)
		}
		if letter.GetReason() == "unparsable" && letter.GetSentenceIndex() != 1 {
			t.Errorf("the letter does not name its sentence: %v", letter)
		}
	}
	if got := s.metric("treeline_dead_letters_total"); got != 4 {
		t.Errorf("%v letters are counted, want 4", got)
	}
}

func TestTextIsRefusedForALanguageWithoutSpaces(t *testing.T) {
	s := newStream(t)
	s.grammar = "unspaced"
	s.send("犬が吠える", `{"tokens": ["犬", "が", "吠える"]}`)
	s.start()
	s.awaitCommit(2)
	check.Strings(t, summaries(s.letters()), "0 needs-tokens")
	check.Strings(t, s.texts(), "犬 が 吠える")
}

func TestWhatIsTooLargeForTheBrokerStallsNothing(t *testing.T) {
	s := newStream(t, kfake.BrokerConfigs(map[string]string{"message.max.bytes": "4000"}))
	// The first fits, but its tree does not. Of the second, not even the letter does.
	s.send(strings.Repeat("a ", 200), strings.Repeat("a ", 1800), "After.")
	s.start()
	s.awaitCommit(3)
	check.Strings(t, s.texts(), "After.")
	letters := s.letters()
	check.Strings(t, summaries(letters), "0 output-rejected", "1 output-rejected")
	for _, letter := range letters {
		if letter.GetTruncated() != (letter.GetOffset() == 1) {
			t.Errorf("the letter for offset %d has truncated=%v", letter.GetOffset(), letter.GetTruncated())
		}
	}
}

func TestAReplayedRecordKeepsItsID(t *testing.T) {
	s := newStream(t)
	s.config.Decoder.MaxSize = 5
	s.send("Dogs bark.")
	s.start()
	s.awaitCommit(1)
	check.NoError(t, s.stop())

	s.config.Decoder.MaxSize = 100
	s.start()
	check.NoError(t, deadletter.Replay(t.Context(), s.Cluster, deadletter.Filter{}, func(string) {}))
	tree := s.decode(s.Read(s.Topics.Trees, 1)[0])
	check.Strings(t, []string{tree.GetId(), tree.GetText()}, "treeline.sentences/0/0", "Dogs bark.")
	check.Strings(t, summaries(s.letters()))
}
