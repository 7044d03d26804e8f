package queue

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/structpb"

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
	corrections.Key
	Words []string
	// Random is true for one of the random sample.
	Random bool

	// streamed is the tree that the worker wrote.
	streamed string
	metadata *structpb.Struct
	words    corrections.Hash
	// claimedAs is its key in claims, which has no Text for the first sentence with its id and index.
	claimedAs corrections.Key
	// usefulness is by the grammar that last parsed the sentence.
	usefulness float64
	grammar    string
	arrival    int
}

// board is what the review, corrections and control topics say between them.
type board struct {
	overlap float64

	// sentences is by Key, and claimable has the same by claimedAs.
	sentences, claimable map[corrections.Key]*Sentence
	// byWords has the doubtful sentences.
	byWords            map[corrections.Hash]*Sentence
	arrivals, nextTrim int
	corrections        *corrections.Store
	// claims is by a sentence's claimedAs, and then by annotator.
	claims map[corrections.Key]map[string]claim
}

func newBoard(overlap float64) *board {
	return &board{
		overlap: overlap, sentences: map[corrections.Key]*Sentence{}, claimable: map[corrections.Key]*Sentence{},
		byWords: map[corrections.Hash]*Sentence{}, nextTrim: keptRandom,
		corrections: corrections.NewStore(), claims: map[corrections.Key]map[string]claim{},
	}
}

// add passes over repeats, which come from redelivery and from workers that cannot know of each other's choices.
func (b *board) add(s *Sentence) {
	if known := b.sentences[s.Key]; known != nil {
		if known.words == s.words {
			return
		}
		b.forget(known)
	}
	if !s.Random {
		if b.byWords[s.words] != nil {
			return
		}
		b.byWords[s.words] = s
	}
	if s.claimedAs = (corrections.Key{SentenceID: s.SentenceID}); b.claimable[s.claimedAs] != nil {
		s.claimedAs = s.Key
	}
	b.arrivals++
	b.sentences[s.Key], b.claimable[s.claimedAs], s.arrival = s, s, b.arrivals
	if b.arrivals == b.nextTrim {
		// Trimming looks at every sentence, so the more there are, the rarer it must be.
		b.trim(time.Now())
		b.nextTrim += max(keptRandom, len(b.sentences)/8)
	}
}

func (b *board) forget(s *Sentence) {
	delete(b.sentences, s.Key)
	delete(b.claimable, s.claimedAs)
	if !s.Random {
		delete(b.byWords, s.words)
	}
}

// trim keeps the most useful of the doubtful sentences, the latest of the random ones, and all that are corrected or open.
func (b *board) trim(now time.Time) {
	var doubtful, random []*Sentence
	for _, s := range b.sentences {
		switch {
		case len(b.corrections.Entries(s.Key)) > 0 || b.isOpen(s, now):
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

func (b *board) isOpen(s *Sentence, now time.Time) bool {
	for _, c := range b.claims[s.claimedAs] {
		if c.expires.After(now) {
			return true
		}
	}
	return false
}

func byUsefulness(a, b *Sentence) int {
	return cmp.Or(cmp.Compare(b.usefulness, a.usefulness), byNewness(a, b))
}

func byNewness(a, b *Sentence) int { return cmp.Compare(b.arrival, a.arrival) }

// setClaim sets or deletes a claim.
func (b *board) setClaim(key claimKey, c claim, present bool) {
	switch claims := b.claims[key.sentence]; {
	case present && claims == nil:
		b.claims[key.sentence] = map[string]claim{key.annotator: c}
	case present:
		claims[key.annotator] = c
	default:
		if delete(claims, key.annotator); len(claims) == 0 {
			delete(b.claims, key.sentence)
		}
	}
}

// isSpent reports whether nothing would change if the claim, or the skip, were deleted.
func (b *board) isSpent(key claimKey, now time.Time) bool {
	switch s, c := b.claimable[key.sentence], b.claims[key.sentence][key.annotator]; {
	case s != nil && b.corrections.Find(s.Key, key.annotator) != nil:
		return true
	case c.skipped:
		return s == nil || b.seats(s) <= 0
	default:
		return !c.expires.After(now)
	}
}

func (b *board) spentClaims(now time.Time) (spent []claimKey) {
	for sentence, claims := range b.claims {
		for annotator := range claims {
			if key := (claimKey{sentence, annotator}); b.isSpent(key, now) {
				spent = append(spent, key)
			}
		}
	}
	return spent
}

// seats is how many more corrections the sentence needs.
func (b *board) seats(s *Sentence) int {
	votes := len(b.corrections.Entries(s.Key))
	switch {
	case votes == 0 && !s.Random && b.corrections.HasWords(s.words):
		return 0
	case selector.Draw("overlap", s.ID, s.Index) < b.overlap:
		return 2 - votes
	}
	return 1 - votes
}

// standing says whether the annotator has a seat at the sentence, and otherwise whether they could take one.
func (b *board) standing(s *Sentence, annotator string, now time.Time) (seated, free bool) {
	claims := b.claims[s.claimedAs]
	live := func(annotator string) bool {
		return b.corrections.Find(s.Key, annotator) == nil && !claims[annotator].skipped && claims[annotator].expires.After(now)
	}
	if b.corrections.Find(s.Key, annotator) != nil || claims[annotator].skipped {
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
		if s := b.claimable[id]; s != nil && claims[annotator].expires.After(now) {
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
	case len(random) > 0 && (len(doubtful) == 0 || b.corrections.CountBy(annotator)%randomTurn == randomTurn-1):
		return random[0]
	case len(doubtful) > 0:
		return doubtful[0]
	}
	return nil
}
