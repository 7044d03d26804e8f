package corrections

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/schemas"
)

// FileReader makes corrections from the files that a user names.
type FileReader struct {
	// Form is "trees", "jsonl", or empty for whichever the first file is.
	Form     string
	Encoding charset.Encoding
	// ID, if set, is the document whose sentences the trees are, in order. Otherwise each is known by its words.
	ID string
	// Annotator is for the corrections that name none.
	Annotator string
	// Withdraw drops the trees, so that the corrections withdraw those that were sent before.
	Withdraw bool
}

// Read returns all the corrections in the files and folders, or the first fault.
func (r FileReader) Read(paths []string, stdin io.Reader) ([]*schemas.Correction, error) {
	if !slices.Contains([]string{"", "trees", "jsonl"}, r.Form) {
		return nil, fmt.Errorf("unknown input %q: use trees or jsonl", r.Form)
	}
	files, err := input.Files(paths)
	var piped []byte
	if err == nil && slices.Contains(paths, input.Stdin) {
		piped, err = io.ReadAll(stdin)
	}
	isJSON := r.Form == "jsonl"
	if err == nil && r.Form == "" {
		err = files[0].Read(bytes.NewReader(piped), r.Encoding, func(text io.Reader) error {
			isJSON, _ = input.SniffJSONLines(files[0].Path, text)
			return nil
		})
	}
	var found []*schemas.Correction
	switch {
	case err != nil:
	case !isJSON:
		found, err = r.fromTreebanks(paths, bytes.NewReader(piped))
	case r.ID != "":
		err = errors.New("--id is for trees: JSON records bring their own")
	default:
		found, err = r.fromJSON(files, bytes.NewReader(piped))
	}
	if err == nil && len(found) == 0 {
		err = errors.New("the input has no trees")
	}
	return found, err
}

func (r FileReader) fromTreebanks(paths []string, stdin io.Reader) ([]*schemas.Correction, error) {
	var (
		found []*schemas.Correction
		fault error
		index int32 = -1
	)
	err := treebank.Each(paths, treebank.Options{Encoding: r.Encoding, Stdin: stdin}, func(e treebank.Entry) {
		if index++; fault != nil {
			return
		}
		c := &schemas.Correction{Id: r.ID, SentenceIndex: index}
		err := errNoWords
		if e.Tree != nil {
			c.Tree = e.Tree.String()
			err = r.complete(c)
		}
		switch {
		case errors.Is(err, errNoWords):
			slog.Warn("skipped a tree with no words", "place", e.Place())
		case err != nil:
			fault = fmt.Errorf("%s: %w", e.Place(), err)
		default:
			found = append(found, c)
		}
	})
	return found, cmp.Or(err, fault)
}

// fromJSON takes corrections, or edited records of the trees topic.
func (r FileReader) fromJSON(files []input.File, stdin io.Reader) (found []*schemas.Correction, err error) {
	readAll := func(text io.Reader) error {
		objects, err := splitJSON(text)
		if err != nil {
			return fmt.Errorf("record %d: %w", len(objects)+1, err)
		}
		for i, object := range objects {
			c, err := r.fromObject(object)
			if err != nil {
				return fmt.Errorf("record %d: %w", i+1, err)
			}
			found = append(found, c)
		}
		return nil
	}
	for _, file := range files {
		if err := file.Read(stdin, r.Encoding, readAll); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// splitJSON returns values that follow each other or stand in an array, however they are indented.
func splitJSON(text io.Reader) (values []json.RawMessage, err error) {
	for stream := json.NewDecoder(text); ; {
		var value json.RawMessage
		if err := stream.Decode(&value); errors.Is(err, io.EOF) {
			return values, nil
		} else if err != nil {
			return values, err
		}
		var items []json.RawMessage
		if json.Unmarshal(value, &items) != nil {
			items = []json.RawMessage{value}
		}
		values = append(values, items...)
	}
}

func (r FileReader) fromObject(object json.RawMessage) (*schemas.Correction, error) {
	c, err := schemas.Decoder{Format: schemas.JSON}.Correction(object, "")
	// A withdrawal needs no tree if it has an id.
	if named := new(schemas.Correction); err != nil && r.Withdraw && schemas.Unmarshal(object, "", named) == nil && named.GetId() != "" {
		named.Annotator, named.Tree = cmp.Or(named.GetAnnotator(), r.Annotator), ""
		return named, nil
	}
	if err != nil {
		return nil, err
	}
	return c, r.complete(c)
}

func (r FileReader) complete(c *schemas.Correction) error {
	err := Complete(c, r.Annotator)
	if r.Withdraw {
		c.Tree = ""
	}
	return err
}
