package corrections

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/internal/input"
	"github.com/treeline-nlp/treeline/internal/treebank"
	"github.com/treeline-nlp/treeline/schemas"
)

// FromTreebanks returns a correction for each tree of the files and folders. With an id, the trees are the sentences
// of that document, in order. Without one, each is known by its words.
func FromTreebanks(paths []string, opts treebank.Options, id string) ([]*schemas.Correction, error) {
	var (
		found []*schemas.Correction
		fault error
		index int32 = -1
	)
	err := treebank.Each(paths, opts, func(e treebank.Entry) {
		if index++; fault != nil {
			return
		}
		c := &schemas.Correction{Id: id, SentenceIndex: index}
		err := errNoWords
		if e.Tree != nil {
			c.Tree = e.Tree.String()
			err = tidy(c)
		}
		switch {
		case errors.Is(err, errNoWords):
			opts.Log.Warn("skipped a tree with no words", "place", e.Place())
		case err != nil:
			fault = fmt.Errorf("%s: %w", e.Place(), err)
		default:
			found = append(found, c)
		}
	})
	return found, cmp.Or(err, fault)
}

// FromJSON returns the corrections in files and folders of JSON objects, such as edited records of the trees topic.
func FromJSON(paths []string, opts treebank.Options) ([]*schemas.Correction, error) {
	files, err := input.Files(paths)
	if err != nil {
		return nil, err
	}
	var found []*schemas.Correction
	for _, file := range files {
		if err := file.Read(opts.Stdin, opts.Encoding, func(text io.Reader) error {
			more, err := readJSON(text)
			found = append(found, more...)
			return err
		}); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func readJSON(text io.Reader) ([]*schemas.Correction, error) {
	var found []*schemas.Correction
	for stream := json.NewDecoder(text); ; {
		var (
			object json.RawMessage
			c      *schemas.Correction
		)
		err := stream.Decode(&object)
		if errors.Is(err, io.EOF) {
			return found, nil
		}
		if err == nil {
			c, err = schemas.Decoder{Format: schemas.JSON}.Correction(object, "")
		}
		if err == nil {
			err = tidy(c)
		}
		if err != nil {
			return nil, fmt.Errorf("record %d: %w", len(found)+1, err)
		}
		found = append(found, c)
	}
}

// tidy cleans a correction's tree, and gives it an id if it has none.
func tidy(c *schemas.Correction) error {
	t, err := ParseTree(c.GetTree())
	if err != nil {
		return err
	}
	if c.Tree = t.String(); c.GetId() == "" {
		c.Id, c.SentenceIndex = WordsID(t), 0
	}
	return nil
}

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
