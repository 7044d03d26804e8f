// Package corrections reads and writes the corrections topic, and settles it into one tree for each sentence.
package corrections

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

var errNoWords = errors.New("the tree has no words")

// SentenceID names a sentence.
type SentenceID struct {
	ID    string
	Index int32
}

// Entry is a sound record of the topic.
type Entry struct {
	Sentence  SentenceID
	Annotator string
	// Tree is cleaned, but keeps its function tags. It is nil for a withdrawal.
	Tree *tree.Tree

	Partition int32
	Offset    int64
	Time      time.Time
}

// Read returns a record's entry, or the cause that makes it malformed.
func Read(record consumer.Record, decoder schemas.Decoder) (Entry, error) {
	if record.Err != nil {
		return Entry{}, record.Err
	}
	c, err := identify(record, decoder)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{
		Sentence: SentenceID{c.GetId(), c.GetSentenceIndex()}, Annotator: c.GetAnnotator(),
		Partition: int32(record.Partition), Offset: record.Offset, Time: record.Time,
	}
	if c.GetTree() == "" {
		return e, nil
	}
	if e.Tree, err = ParseTree(c.GetTree()); err == nil && c.GetId() == "" {
		e.Sentence = SentenceID{ID: WordsID(e.Tree)}
	}
	return e, err
}

// identify puts the key and the value together. The correction of a withdrawal has no tree.
func identify(record consumer.Record, decoder schemas.Decoder) (*schemas.Correction, error) {
	key, keyErr := schemas.ParseCorrectionKey(record.Key)
	// Some producers cannot send a null value, so an empty one withdraws too.
	if len(record.Value) == 0 {
		if keyErr == nil && key.GetId() == "" {
			keyErr = errors.New("its id is empty")
		}
		if keyErr != nil {
			return nil, fmt.Errorf("a record with no value withdraws the correction that its key names, but %w", keyErr)
		}
		return key, nil
	}
	c, err := decoder.Correction(record.Value, record.Header(schemas.ContentTypeHeader))
	if err != nil || keyErr != nil {
		return c, err // A key of another form is the producer's own business.
	}
	c.Id, c.SentenceIndex = cmp.Or(c.GetId(), key.GetId()), cmp.Or(c.GetSentenceIndex(), key.GetSentenceIndex())
	c.Annotator = cmp.Or(c.GetAnnotator(), key.GetAnnotator())
	if string(c.Key()) != string(key.Key()) {
		return nil, fmt.Errorf("the key is %.200s but the value is for %.200s, so the key could never withdraw it", key.Key(), c.Key())
	}
	return c, nil
}

// ParseTree reads and cleans a correction's tree, as the sidecar does.
func ParseTree(bracketed string) (*tree.Tree, error) {
	raw, err := tree.Parse(bracketed)
	if err != nil {
		return nil, fmt.Errorf("the tree cannot be read: %w", err)
	}
	cleaned := (&tree.Cleaner{FunctionTags: true}).Clean(raw)
	if cleaned == nil {
		return nil, errNoWords
	}
	if n := len(cleaned.Leaves()); n > parserkit.DefaultMaxWords {
		return nil, fmt.Errorf("the tree has %d words: the limit is %d", n, parserkit.DefaultMaxWords)
	}
	return cleaned, nil
}

// WordsID returns the id of a sentence that is known only by its words.
func WordsID(t *tree.Tree) string {
	sum := sha256.Sum256([]byte(strings.Join(escapedWords(t), " ")))
	return fmt.Sprintf("words:%x", sum[:12])
}

func escapedWords(t *tree.Tree) []string {
	words := t.Words()
	for i, word := range words {
		words[i] = tree.Escape(word)
	}
	return words
}
