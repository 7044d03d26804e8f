package corrections

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"math"

	"github.com/treeline-nlp/treeline/schemas"
)

// mostWarnings is how many sentences are named one by one.
const mostWarnings = 10

// WriteTreebank writes the best correction of each sentence, a line each.
func WriteTreebank(w io.Writer, sentences []Sentence) error {
	buffered := bufio.NewWriter(w)
	for _, s := range sentences {
		fmt.Fprintln(buffered, Line(s.Best().Tree))
	}
	return buffered.Flush()
}

// WriteJSON writes each annotator's correction as it was sent, a JSON object a line.
func WriteJSON(w io.Writer, sentences []Sentence) error {
	buffered := bufio.NewWriter(w)
	for _, s := range sentences {
		for _, e := range s {
			c := &schemas.Correction{
				Id: e.ID, SentenceIndex: e.Index, Tree: e.Tree, Annotator: e.Annotator, Metadata: cmp.Or(e.Metadata(), s.Metadata()),
			}
			if e.Unedited {
				c.Unedited = &e.Unedited
			}
			line, err := schemas.Marshal(schemas.JSON, c)
			if err != nil {
				return err
			}
			fmt.Fprintf(buffered, "%s\n", line)
		}
	}
	return buffered.Flush()
}

// LogDisputes says how far the annotators differ, and which names several texts have.
func LogDisputes(log *slog.Logger, sentences []Sentence) {
	if shared, agreement := Agreement(sentences); shared > 0 {
		log.Info("agreement between annotators", "sentences", shared, "f1", math.Round(100*agreement)/100)
	}
	disputed, texts := 0, map[SentenceID]int{}
	var reused []SentenceID
	for _, s := range sentences {
		if s.Disputed() {
			disputed++
		}
		if texts[s[0].SentenceID]++; texts[s[0].SentenceID] == 2 {
			reused = append(reused, s[0].SentenceID)
		}
	}
	if disputed > 0 {
		log.Warn("annotators differ: ptb has the tree nearest to their vote, and json has them all", "disputed", disputed)
	}
	WarnOfReuse(log, reused...)
}

// WarnOfReuse logs names that several texts have.
func WarnOfReuse(log *slog.Logger, ids ...SentenceID) {
	for _, id := range ids[:min(len(ids), mostWarnings)] {
		log.Warn("different texts have the same id and index, and each is kept", "id", id.ID, "sentence_index", id.Index)
	}
	if len(ids) > mostWarnings {
		log.Warn("more ids have different texts", "count", len(ids)-mostWarnings)
	}
}
