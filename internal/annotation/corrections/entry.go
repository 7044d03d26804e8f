// Package corrections reads and writes the corrections topic, and reduces it to one tree for each sentence.
//
// A tree is stored and given back exactly as it was sent. It is cleaned only on its way into learning or scoring.
// Whatever reads the topic does so with a [Reader], and adds its entries to a [Store], so all agree on what is in force.
package corrections

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	// sentHeader has the time, in Unix nanoseconds, at which Treeline wrote a record. Kafka's own is too coarse
	// to order the trees of one file across partitions.
	sentHeader = "treeline-sent"
	// textHeader confines a withdrawal to one of the texts that share its key.
	textHeader = "treeline-text"
	// typedHeader has the sentence as it was typed, if the annotator split or joined its tokens.
	typedHeader = "treeline-typed"
)

// SentenceID is the name that a sentence was given.
type SentenceID struct {
	ID    string
	Index int32
}

// Key tells a sentence from all others, even from another text that was given the same name.
type Key struct {
	SentenceID
	Text Hash
}

// Position is a record's place in the topic.
type Position struct {
	// Time is in Unix nanoseconds.
	Time      int64
	Partition int32
	Offset    int64
}

// Compare orders positions from the oldest, the same way in every process.
func (p Position) Compare(other Position) int {
	return cmp.Or(cmp.Compare(p.Time, other.Time), cmp.Compare(p.Partition, other.Partition), cmp.Compare(p.Offset, other.Offset))
}

// Before reports whether the position is before a point, which is the next offset in each partition.
func (p Position) Before(point map[int32]int64) bool { return p.Offset < point[p.Partition] }

// Entry is a sound record of the topic. One that a Store has given out never changes.
type Entry struct {
	// Key has no Text in a withdrawal that is for every text.
	Key
	Annotator string
	// Tree is as it was sent. It is empty for a withdrawal.
	Tree string
	// Typed is the sentence's original text, if the annotator split or joined its tokens and it is known.
	Typed string
	// Unedited is true for a parse that was accepted as it was.
	Unedited bool
	Position
	// Since is where the annotator first corrected the sentence, if they have not withdrawn it in between.
	Since Position

	// metadata is in protobuf, which takes a tenth of the memory.
	metadata []byte
	words    Hash
	// rank is the entry's place in the export.
	rank Position
	// ours is true if it has a sentHeader, and namedByNode if its id is its tree's ID node.
	ours, namedByNode bool
	// partitioned is true if an older record may yet be read, from another partition.
	partitioned bool
}

// Clean returns the tree to learn from, with its function tags, or nil if it has no words.
func (e *Entry) Clean() *tree.Tree {
	t, _ := tree.Parse(e.Tree) // Read has parsed it.
	cleaner := tree.Cleaner{FunctionTags: true}
	return cleaner.Clean(t)
}

// Metadata returns that of the sentence's input, or nil.
func (e *Entry) Metadata() *structpb.Struct {
	metadata := new(structpb.Struct)
	if len(e.metadata) == 0 || proto.Unmarshal(e.metadata, metadata) != nil {
		return nil
	}
	return metadata
}

// Sent returns when the entry was written.
func (e *Entry) Sent() time.Time { return time.Unix(0, e.Time) }

// Read returns a record's entry, or the cause that makes it malformed.
func Read(record consumer.Record, decoder schemas.Decoder) (Entry, error) {
	if record.Err != nil {
		return Entry{}, record.Err
	}
	sent, err := strconv.ParseInt(record.Header(sentHeader), 10, 64)
	ours := err == nil
	if ours {
		decoder.Encoding = "" // Treeline writes UTF-8, whatever other producers do.
	} else {
		sent = record.Time.UnixNano()
	}
	c, err := identify(record, decoder)
	if err != nil {
		return Entry{}, err
	}
	e, err := NewEntry(c)
	e.Position, e.ours = Position{sent, int32(record.Partition), record.Offset}, ours
	if text := record.Header(textHeader); text != "" && c.GetTree() == "" {
		if e.Text, err = ParseHash(text); err != nil {
			return Entry{}, fmt.Errorf("the header %s: %w", textHeader, err)
		}
	}
	if typed := record.Header(typedHeader); typed != "" && TextHash(strings.Fields(typed)) == e.Text {
		e.Typed = typed
	}
	if err == nil && e.Tree != "" && !ours {
		e.Tree = withOuterBracket(e.Tree)
	}
	return e, err
}

// NewEntry returns the entry of a correction, without a position. One with no id is known by its words.
func NewEntry(c *schemas.Correction) (Entry, error) {
	e := Entry{Annotator: c.GetAnnotator(), Tree: c.GetTree(), Unedited: c.GetUnedited()}
	e.SentenceID = SentenceID{c.GetId(), c.GetSentenceIndex()}
	if e.Tree == "" {
		return e, nil
	}
	t, words, err := parse(e.Tree)
	if err != nil {
		return Entry{}, err
	}
	e.Text, e.words, e.namedByNode = TextHash(words), WordsHash(words), e.ID != "" && e.ID == nodeID(t)
	if len(words) == 0 {
		e.words = hash(t.String())
	}
	if e.ID == "" {
		e.SentenceID = e.words.SentenceID()
	}
	e.metadata, err = proto.Marshal(c.GetMetadata())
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
