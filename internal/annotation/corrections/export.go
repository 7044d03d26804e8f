package corrections

import (
	"bufio"
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/schemas"
)

// WriteTreebank writes a tree a line.
func WriteTreebank(w io.Writer, sentences []Sentence) error {
	buffered := bufio.NewWriter(w)
	for _, s := range sentences {
		fmt.Fprintln(buffered, s.Tree)
	}
	return buffered.Flush()
}

// WriteVotes writes each annotator's correction as the topic has it, a JSON object a line.
func WriteVotes(w io.Writer, sentences []Sentence) error {
	buffered := bufio.NewWriter(w)
	for _, s := range sentences {
		for _, vote := range s.Votes {
			line, err := schemas.Marshal(schemas.JSON,
				&schemas.Correction{Id: s.ID, SentenceIndex: s.Index, Tree: vote.Tree.String(), Annotator: vote.Annotator})
			if err != nil {
				return err
			}
			fmt.Fprintf(buffered, "%s\n", line)
		}
	}
	return buffered.Flush()
}
