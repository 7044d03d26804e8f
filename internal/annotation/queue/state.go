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
	// Of every randomEvery sentences that an annotator corrects, one is from the random sample.
	randomEvery = 10
)

// Sentence is a sentence of the review topic.
type Sentence struct {
	corrections.Key
	Words []string
	// Random is true for one of the random sample.
	Random bool

	// streamed is the tree that the worker wrote, and typed its text.
	streamed string
	typed    string
	metadata *structpb.Struct
	words    corrections.Hash
	// claimedAs is its key in claims, which has no Text for the first sentence with its id and index.
	claimedAs corrections.Key
	// usefulness is by the grammar that last parsed the sentence.
	usefulness float64
	grammar    string
	arrival    int
}

// state is what the review, corrections and control topics say between them.
type state struct {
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

func newState(overlap float64) *state {
	return &state{
		overlap: overlap, sentences: map[corrections.Key]*Sentence{}, claimable: map[corrections.Key]*Sentence{},
		byWords: map[corrections.Hash]*Sentence{}, nextTrim: keptRandom,
		corrections: corrections.NewStore(), claims: map[corrections.Key]map[string]claim{},
	}
}

// add passes over repeats, which come from redelivery and from workers that cannot know of each other's choices.
func (st *state) add(s *Sentence) {
	if known := st.sentences[s.Key]; known != nil {
		if known.words == s.words {
			return
		}
		st.forget(known)
	}
	if !s.Random {
		if st.byWords[s.words] != nil {
			return
		}
		st.byWords[s.words] = s
	}
	if s.claimedAs = (corrections.Key{SentenceID: s.SentenceID}); st.claimable[s.claimedAs] != nil {
		s.claimedAs = s.Key
	}
	st.arrivals++
	st.sentences[s.Key], st.claimable[s.claimedAs], s.arrival = s, s, st.arrivals
	if st.arrivals == st.nextTrim {
		// Trimming looks at every sentence, so the more there are, the rarer it must be.
		st.trim(time.Now())
		st.nextTrim += max(keptRandom, len(st.sentences)/8)
	}
}

func (st *state) forget(s *Sentence) {
	delete(st.sentences, s.Key)
	delete(st.claimable, s.claimedAs)
	if !s.Random {
		delete(st.byWords, s.words)
	}
}

// trim keeps the most useful of the doubtful sentences, the latest of the random ones, and all that are corrected or open.
func (st *state) trim(now time.Time) {
	doubtful, random := st.sorted(func(s *Sentence) bool { return len(st.corrections.Entries(s.Key)) == 0 && !st.isOpen(s, now) })
	for _, s := range slices.Concat(doubtful[min(keptDoubtful, len(doubtful)):], random[min(keptRandom, len(random)):]) {
		st.forget(s)
	}
}

func (st *state) isOpen(s *Sentence, now time.Time) bool {
	for _, c := range st.claims[s.claimedAs] {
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
func (st *state) setClaim(key claimKey, c claim, present bool) {
	switch claims := st.claims[key.sentence]; {
	case present && claims == nil:
		st.claims[key.sentence] = map[string]claim{key.annotator: c}
	case present:
		claims[key.annotator] = c
	default:
		if delete(claims, key.annotator); len(claims) == 0 {
			delete(st.claims, key.sentence)
		}
	}
}

// isStale reports whether nothing would change if the claim, or the skip, were deleted.
func (st *state) isStale(key claimKey, now time.Time) bool {
	switch s, c := st.claimable[key.sentence], st.claims[key.sentence][key.annotator]; {
	case s != nil && st.corrections.Find(s.Key, key.annotator) != nil:
		return true
	case c.skipped:
		return s == nil || st.needed(s) <= 0
	default:
		return !c.expires.After(now)
	}
}

func (st *state) staleClaims(now time.Time) (stale []claimKey) {
	for sentence, claims := range st.claims {
		for annotator := range claims {
			if key := (claimKey{sentence, annotator}); st.isStale(key, now) {
				stale = append(stale, key)
			}
		}
	}
	return stale
}

// needed is how many more corrections the sentence needs.
func (st *state) needed(s *Sentence) int {
	votes := len(st.corrections.Entries(s.Key))
	switch {
	case votes == 0 && !s.Random && st.corrections.HasWords(s.words):
		return 0
	case selector.Draw("overlap", s.ID, s.Index) < st.overlap:
		return 2 - votes
	}
	return 1 - votes
}

// availability says whether the annotator holds the sentence, and otherwise whether they could take it.
func (st *state) availability(s *Sentence, annotator string, now time.Time) (holds, free bool) {
	claims := st.claims[s.claimedAs]
	live := func(annotator string) bool {
		return st.corrections.Find(s.Key, annotator) == nil && !claims[annotator].skipped && claims[annotator].expires.After(now)
	}
	if st.corrections.Find(s.Key, annotator) != nil || claims[annotator].skipped {
		return false, false
	}
	claimed, ahead := live(annotator), 0
	for other, c := range claims {
		if other != annotator && live(other) && (!claimed || c.offset < claims[annotator].offset) {
			ahead++
		}
	}
	room := ahead < st.needed(s)
	return room && claimed, room && !claimed
}

// held returns the sentence that the annotator holds, or nil.
func (st *state) held(annotator string, now time.Time) *Sentence {
	var held *Sentence
	for id, claims := range st.claims {
		if s := st.claimable[id]; s != nil && claims[annotator].expires.After(now) {
			if holds, _ := st.availability(s, annotator, now); holds && (held == nil || byUsefulness(s, held) < 0) {
				held = s
			}
		}
	}
	return held
}

// available returns the sentences that the annotator could take.
func (st *state) available(annotator string, now time.Time) (doubtful, random []*Sentence) {
	return st.sorted(func(s *Sentence) bool {
		_, free := st.availability(s, annotator, now)
		return free
	})
}

// sorted returns the wanted sentences, each kind in the order in which it is handed out.
// Nothing about a random sentence's tree may bear on its turn.
func (st *state) sorted(wanted func(*Sentence) bool) (doubtful, random []*Sentence) {
	for _, s := range st.sentences {
		switch {
		case !wanted(s):
		case s.Random:
			random = append(random, s)
		default:
			doubtful = append(doubtful, s)
		}
	}
	slices.SortFunc(doubtful, byUsefulness)
	slices.SortFunc(random, byNewness)
	return doubtful, random
}

// best returns the sentence that the annotator should take next, or nil.
func (st *state) best(annotator string, now time.Time) *Sentence {
	doubtful, random := st.available(annotator, now)
	switch {
	case len(random) > 0 && (len(doubtful) == 0 || st.corrections.CountBy(annotator)%randomEvery == randomEvery-1):
		return random[0]
	case len(doubtful) > 0:
		return doubtful[0]
	}
	return nil
}
