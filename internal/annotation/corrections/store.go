package corrections

import (
	"cmp"
	"iter"
	"maps"
	"slices"
)

// Store holds the corrections in force: each annotator's latest for each sentence, unless they have withdrawn it.
// What it holds does not depend on how the topic's partitions were interleaved. It is not safe for concurrent use.
type Store struct {
	// entries has each sentence's, oldest first. A list is replaced and never changed, so callers may keep one.
	entries map[Key]Sentence
	texts   map[SentenceID][]Hash
	// byAnnotator and byWords count entries.
	byAnnotator map[string]int
	byWords     map[Hash]int
	// clocks has the latest time in each partition.
	clocks map[int32]int64
	// withdrawals has those that an older correction may yet be read after. It is empty for a topic of one partition.
	withdrawals map[annotation]Position
}

type annotation struct {
	Key
	annotator string
}

// NewStore returns an empty Store.
func NewStore() *Store {
	return &Store{
		entries: map[Key]Sentence{}, texts: map[SentenceID][]Hash{}, byAnnotator: map[string]int{}, byWords: map[Hash]int{},
		clocks: map[int32]int64{}, withdrawals: map[annotation]Position{},
	}
}

// Withdrawal is a correction that is no longer in force, and where it was withdrawn.
type Withdrawal struct {
	*Entry
	At Position
}

// Add takes the entries of each partition in order, and returns the corrections that this one makes withdrawn.
func (s *Store) Add(e Entry) []Withdrawal {
	// Within a partition the offsets decide, even if a producer's clock is behind.
	if latest, ok := s.clocks[e.Partition]; ok {
		e.Time = max(e.Time, latest)
	}
	s.clocks[e.Partition] = e.Time
	if e.Tree == "" {
		return s.withdraw(e)
	}
	e.Since, e.rank = e.Position, e.Position
	for _, key := range []Key{e.Key, {SentenceID: e.SentenceID}} {
		if at, ok := s.withdrawals[annotation{key, e.Annotator}]; ok && e.Compare(at) < 0 {
			return []Withdrawal{{&e, at}}
		}
	}
	old := s.Find(e.Key, e.Annotator)
	if old == nil && e.namedByNode {
		// The first release dropped a tree's ID node, and stored it under its words.
		if old = s.Find(Key{e.words.SentenceID(), e.Text}, e.Annotator); old != nil && old.ours {
			old = nil
		}
	}
	if old != nil {
		s.remove(old)
		e = merge(*old, e)
	}
	s.insert(&e)
	return nil
}

// merge returns the later of one annotator's two entries. An amendment that Treeline wrote keeps the other's rank.
func merge(older, later Entry) Entry {
	if later.Compare(older.Position) < 0 {
		older, later = later, older
	}
	if older.Since.Compare(later.Since) < 0 {
		later.Since = older.Since
	}
	if later.ours && older.rank.Compare(later.rank) < 0 {
		later.rank = older.rank
	}
	if len(later.metadata) == 0 {
		later.metadata = older.metadata
	}
	return later
}

func (s *Store) withdraw(e Entry) (withdrawn []Withdrawal) {
	if own := (annotation{e.Key, e.Annotator}); e.partitioned {
		if at, ok := s.withdrawals[own]; !ok || at.Compare(e.Position) < 0 {
			s.withdrawals[own] = e.Position
		}
	}
	texts := []Hash{e.Text}
	if e.Text == (Hash{}) {
		texts = s.Texts(e.SentenceID)
	}
	for _, text := range texts {
		if old := s.Find(Key{e.SentenceID, text}, e.Annotator); old != nil && old.Compare(e.Position) < 0 {
			s.remove(old)
			withdrawn = append(withdrawn, Withdrawal{old, e.Position})
		}
	}
	return withdrawn
}

func (s *Store) insert(e *Entry) {
	entries := s.entries[e.Key]
	if len(entries) == 0 {
		s.texts[e.SentenceID] = append(s.texts[e.SentenceID], e.Text)
	}
	at, _ := slices.BinarySearchFunc(entries, e, byAge)
	s.entries[e.Key] = slices.Concat(entries[:at], Sentence{e}, entries[at:])
	s.byAnnotator[e.Annotator]++
	s.byWords[e.words]++
}

func (s *Store) remove(e *Entry) {
	if removeFrom(s.entries, e.Key, e) {
		removeFrom(s.texts, e.SentenceID, e.Text)
	}
	decrement(s.byAnnotator, e.Annotator)
	decrement(s.byWords, e.words)
}

// removeFrom replaces a list by one without the value, and reports whether that was its last.
func removeFrom[K, V comparable, List ~[]V](lists map[K]List, key K, value V) bool {
	list := lists[key]
	if len(list) == 1 {
		delete(lists, key)
		return true
	}
	at := slices.Index(list, value)
	lists[key] = slices.Concat(list[:at], list[at+1:])
	return false
}

func decrement[K comparable](counts map[K]int, key K) {
	if counts[key]--; counts[key] == 0 {
		delete(counts, key)
	}
}

func byAge(a, b *Entry) int { return a.Compare(b.Position) }

// Len returns the number of sentences.
func (s *Store) Len() int { return len(s.entries) }

// Entries returns a sentence's corrections, oldest first.
func (s *Store) Entries(key Key) Sentence { return s.entries[key] }

// Find returns an annotator's correction of a sentence, or nil.
func (s *Store) Find(key Key, annotator string) *Entry {
	for _, e := range s.entries[key] {
		if e.Annotator == annotator {
			return e
		}
	}
	return nil
}

// Texts returns the texts that have a name. More than one is a mistake of whoever named them.
func (s *Store) Texts(id SentenceID) []Hash { return s.texts[id] }

// CountBy returns the number of an annotator's corrections.
func (s *Store) CountBy(annotator string) int { return s.byAnnotator[annotator] }

// HasWords reports whether a sentence with this WordsHash is corrected, under any name.
func (s *Store) HasWords(words Hash) bool { return s.byWords[words] > 0 }

// All yields the sentences in no order.
func (s *Store) All() iter.Seq[Sentence] { return maps.Values(s.entries) }

// Sentences returns the sentences in the order in which they were sent.
func (s *Store) Sentences() []Sentence {
	return slices.SortedFunc(s.All(), func(a, b Sentence) int { return cmp.Or(a.rank().Compare(b.rank()), byAge(a[0], b[0])) })
}
