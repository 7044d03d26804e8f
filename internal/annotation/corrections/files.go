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
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

// FileReader makes corrections from the files that a user names.
type FileReader struct {
	// Form is "trees", "jsonl", or empty for whichever the first file is.
	Form     string
	Encoding charset.Encoding
	// ID, if set, is the document whose sentences the trees are, in order. Otherwise each is known by its
	// ID node or its words, and the index counts how often the input has had those before.
	ID string
	// Annotator is for the corrections that name none.
	Annotator string
	// Withdraw lets a JSON record with an id go without a tree.
	Withdraw bool

	repeats map[annotation]int32
}

// Read returns all the corrections in the files and folders, or the first fault.
func (r FileReader) Read(paths []string, stdin io.Reader) ([]*schemas.Correction, error) {
	if !slices.Contains([]string{"", "trees", "jsonl"}, r.Form) {
		return nil, fmt.Errorf("unknown input %q: use trees or jsonl", r.Form)
	}
	r.repeats = map[annotation]int32{}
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
		if e.Tree == nil {
			slog.Warn("skipped a pair of brackets with nothing in it", "place", e.Place())
			return
		}
		c := &schemas.Correction{Id: r.ID, SentenceIndex: index, Tree: e.Text}
		if err := r.complete(c); err != nil {
			fault = fmt.Errorf("%s: %w", e.Place(), err)
		}
		found = append(found, c)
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
	if c.Unedited == nil && isUneditedParse(object) {
		c.Unedited = new(true)
	}
	return c, r.complete(c)
}

// isUneditedParse reports whether an object is a record of the trees topic whose tree is still that of its constituents.
func isUneditedParse(object json.RawMessage) bool {
	var record struct {
		Tree, Grammar string
		Tokens        []struct{ Text, Tag string }
		Constituents  []tree.Span
	}
	if json.Unmarshal(object, &record) != nil || record.Grammar == "" {
		return false
	}
	var words, tags []string
	for _, token := range record.Tokens {
		words, tags = append(words, token.Text), append(tags, token.Tag)
	}
	parsed, err := tree.FromSpans(words, tags, record.Constituents)
	return err == nil && parsed.String() == record.Tree
}

func (r FileReader) complete(c *schemas.Correction) error {
	unnamed := c.GetId() == ""
	key, err := Complete(c, r.Annotator)
	if err == nil && unnamed {
		c.SentenceIndex = r.repeats[annotation{key, c.GetAnnotator()}]
		r.repeats[annotation{key, c.GetAnnotator()}]++
	}
	return err
}
