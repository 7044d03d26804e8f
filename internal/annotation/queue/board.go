package queue

import (
	"cmp"
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
)

const (
	// These bound memory, however long the review topic is. Nobody would ever reach the sentences beyond them.
	keptDoubtful = 10_000
	keptRandom   = 2_000
	// Of every randomTurn sentences that an annotator corrects, one is from the random sample.
	randomTurn = 10
)

// Sentence is a sentence of the review topic.
type Sentence struct {
	corrections.SentenceID
	Words []string
	// Random is true for one of the random sample.
	Random bool

	// streamed is the tree that the worker wrote, and wordsID is the same for sentences with the same words.
	streamed, wordsID string
	// usefulness is by the grammar that last parsed the sentence.
	usefulness float64
	grammar    string
	arrival    int
}

type claim struct {
	expires time.Time
	skipped bool
	// offset settles who was first.
	offset int64
}

// board is what the review, corrections and control topics say between them.
type board struct {
	overlap float64

	sentences map[corrections.SentenceID]*Sentence
	// byWords has the doubtful sentences.
	byWords  map[string]*Sentence
	arrivals int
	// votes and claims are by sentence, and then by annotator.
	votes  map[corrections.SentenceID]map[string]corrections.Entry
	claims map[corrections.SentenceID]map[string]claim
	// corrected counts the votes on each list of words, whatever their ids.
	corrected map[string]int
}

func newBoard(overlap float64) *board {
	return &board{
		overlap: overlap, sentences: map[corrections.SentenceID]*Sentence{}, byWords: map[string]*Sentence{},
		votes:  map[corrections.SentenceID]map[string]corrections.Entry{},
		claims: map[corrections.SentenceID]map[string]claim{}, corrected: map[string]int{},
	}
}

// add passes over repeats, which come from redelivery and from workers that cannot know of each other's choices.
func (b *board) add(s *Sentence) {
	if known := b.sentences[s.SentenceID]; known != nil {
		if known.wordsID == s.wordsID {
			return
		}
		b.forget(known)
	}
	if !s.Random {
		if b.byWords[s.wordsID] != nil {
			return
		}
		b.byWords[s.wordsID] = s
	}
	b.arrivals++
	b.sentences[s.SentenceID], s.arrival = s, b.arrivals
	if b.arrivals%keptRandom == 0 {
		b.trim()
	}
}

func (b *board) forget(s *Sentence) {
	delete(b.sentences, s.SentenceID)
	if !s.Random {
		delete(b.byWords, s.wordsID)
	}
}

// trim keeps the most useful of the doubtful sentences, the latest of the random ones, and all that anyone has touched.
func (b *board) trim() {
	var doubtful, random []*Sentence
	for id, s := range b.sentences {
		switch {
		case len(b.votes[id])+len(b.claims[id]) > 0:
		case s.Random:
			random = append(random, s)
		default:
			doubtful = append(doubtful, s)
		}
	}
	slices.SortFunc(doubtful, byUsefulness)
	slices.SortFunc(random, byNewness)
	for _, s := range slices.Concat(doubtful[min(keptDoubtful, len(doubtful)):], random[min(keptRandom, len(random)):]) {
		b.forget(s)
	}
}

func byUsefulness(a, b *Sentence) int {
	return cmp.Or(cmp.Compare(b.usefulness, a.usefulness), byNewness(a, b))
}

func byNewness(a, b *Sentence) int { return cmp.Compare(b.arrival, a.arrival) }

func (b *board) vote(e corrections.Entry) {
	if old, ok := b.votes[e.Sentence][e.Annotator]; ok {
		b.corrected[corrections.WordsID(old.Tree)]--
	}
	if e.Tree != nil {
		b.corrected[corrections.WordsID(e.Tree)]++
	}
	put(b.votes, e.Sentence, e.Annotator, e, e.Tree != nil)
}

// put sets or deletes an annotator's entry on a sentence.
func put[T any](all map[corrections.SentenceID]map[string]T, id corrections.SentenceID, annotator string, value T, present bool) {
	if !present {
		if delete(all[id], annotator); len(all[id]) == 0 {
			delete(all, id)
		}
		return
	}
	if all[id] == nil {
		all[id] = map[string]T{}
	}
	all[id][annotator] = value
}

// seats is how many more corrections the sentence needs.
func (b *board) seats(s *Sentence) int {
	votes := len(b.votes[s.SentenceID])
	switch {
	case votes == 0 && !s.Random && b.corrected[s.wordsID] > 0:
		return 0
	case selector.Draw("overlap", s.ID, s.Index) < b.overlap:
		return 2 - votes
	}
	return 1 - votes
}

// standing says whether the annotator has a seat at the sentence, and otherwise whether they could take one.
func (b *board) standing(s *Sentence, annotator string, now time.Time) (seated, free bool) {
	votes, claims := b.votes[s.SentenceID], b.claims[s.SentenceID]
	live := func(annotator string) bool {
		_, voted := votes[annotator]
		return !voted && !claims[annotator].skipped && claims[annotator].expires.After(now)
	}
	if _, voted := votes[annotator]; voted || claims[annotator].skipped {
		return false, false
	}
	claimed, ahead := live(annotator), 0
	for other, c := range claims {
		if other != annotator && live(other) && (!claimed || c.offset < claims[annotator].offset) {
			ahead++
		}
	}
	room := ahead < b.seats(s)
	return room && claimed, room && !claimed
}

// held returns the sentence that the annotator has a seat at, or nil.
func (b *board) held(annotator string, now time.Time) *Sentence {
	var held *Sentence
	for id, claims := range b.claims {
		if s := b.sentences[id]; s != nil && claims[annotator].expires.After(now) {
			if seated, _ := b.standing(s, annotator, now); seated && (held == nil || byUsefulness(s, held) < 0) {
				held = s
			}
		}
	}
	return held
}

// open returns the sentences that the annotator could take, each kind in the order in which it is handed out.
// Nothing about a random sentence's tree may bear on its turn.
func (b *board) open(annotator string, now time.Time) (doubtful, random []*Sentence) {
	for _, s := range b.sentences {
		switch _, free := b.standing(s, annotator, now); {
		case free && s.Random:
			random = append(random, s)
		case free:
			doubtful = append(doubtful, s)
		}
	}
	slices.SortFunc(doubtful, byUsefulness)
	slices.SortFunc(random, byNewness)
	return doubtful, random
}

// best returns the sentence that the annotator should take next, or nil.
func (b *board) best(annotator string, now time.Time) *Sentence {
	doubtful, random := b.open(annotator, now)
	switch {
	case len(random) > 0 && (len(doubtful) == 0 || len(b.votesOf(annotator))%randomTurn == randomTurn-1):
		return random[0]
	case len(doubtful) > 0:
		return doubtful[0]
	}
	return nil
}

func (b *board) votesOf(annotator string) []corrections.Entry {
	var entries []corrections.Entry
	for _, votes := range b.votes {
		if e, ok := votes[annotator]; ok {
			entries = append(entries, e)
		}
	}
	return entries
}
