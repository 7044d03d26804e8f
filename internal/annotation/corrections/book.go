package corrections

import (
	"cmp"
	"maps"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Book is the topic's entries, each partition's in order. What it says does not depend on how the partitions
// were interleaved, so every reader comes to the same trees.
type Book []Entry

// Sentence is a corrected sentence.
type Sentence struct {
	SentenceID
	// Tree is what most of the annotators agree on.
	Tree *tree.Tree
	// Votes has each annotator's latest correction, oldest first.
	Votes []Entry
}

type voter struct {
	sentence  SentenceID
	annotator string
}

// Sentences returns the sentences that have a correction in force, in the order of the oldest of those.
func (b Book) Sentences() []Sentence {
	var sentences []Sentence
	places := map[SentenceID]int{}
	for _, e := range slices.SortedFunc(maps.Values(b.latest()), CompareAge) {
		if e.Tree == nil {
			continue
		}
		if _, known := places[e.Sentence]; !known {
			places[e.Sentence] = len(sentences)
			sentences = append(sentences, Sentence{SentenceID: e.Sentence})
		}
		s := &sentences[places[e.Sentence]]
		s.Votes = append(s.Votes, e)
	}
	for i := range sentences {
		sentences[i].Tree = majority(sentences[i].Votes)
	}
	return sentences
}

// latest returns each annotator's last word on each sentence. Offsets decide within a partition. Only records
// with no key can be spread over several, and then their times decide.
func (b Book) latest() map[voter]Entry {
	type lane struct {
		voter
		partition int32
	}
	lanes := map[lane]Entry{}
	for _, e := range b {
		lanes[lane{voter{e.Sentence, e.Annotator}, e.Partition}] = e
	}
	latest := make(map[voter]Entry, len(lanes))
	for l, e := range lanes {
		if known, ok := latest[l.voter]; !ok || CompareAge(known, e) < 0 {
			latest[l.voter] = e
		}
	}
	return latest
}

// CompareAge orders entries from the oldest, the same way in every process.
func CompareAge(a, b Entry) int {
	return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.Partition, b.Partition), cmp.Compare(a.Offset, b.Offset))
}

// Split returns the entries before a point, which is the next offset in each partition, and those from it on.
func (b Book) Split(point map[int32]int64) (before, after Book) {
	for _, e := range b {
		if e.Offset < point[e.Partition] {
			before = append(before, e)
		} else {
			after = append(after, e)
		}
	}
	return before, after
}

// WithdrawnSince returns the corrections that were in force at a point, were withdrawn after it,
// and have not been sent again as they were.
func (b Book) WithdrawnSince(point map[int32]int64) []Entry {
	before, after := b.Split(point)
	withdrawals := slices.DeleteFunc(after, func(e Entry) bool { return e.Tree != nil })
	if len(withdrawals) == 0 {
		return nil
	}
	then, now := before.latest(), b.latest()
	var withdrawn []Entry
	for v := range withdrawals.latest() {
		if old := then[v].Tree; old != nil && (now[v].Tree == nil || now[v].Tree.String() != old.String()) {
			withdrawn = append(withdrawn, then[v])
		}
	}
	return withdrawn
}
