package selector

import (
	"hash/fnv"
	"math"
	"strings"
	"unicode"

	"github.com/treeline-nlp/treeline/schemas"
)

const (
	remembered = 4096
	hashes     = 64
	// mostDifferences makes sentences near-duplicates when they share about two thirds of their words and pairs of words.
	mostDifferences = hashes / 3
)

// signature is a MinHash. Two agree in a place as often as their sentences share a word or a pair of words.
type signature [hashes]uint32

func minHash(t *schemas.Tree) signature {
	var s signature
	for i := range s {
		s[i] = math.MaxUint32
	}
	var previous uint64
	for _, token := range t.GetTokens() {
		word := hashWord(token.GetText())
		s.include(word)
		s.include(mix(previous) ^ word)
		previous = word
	}
	return s
}

func (s *signature) include(feature uint64) {
	feature = mix(feature)
	for i := range s {
		s[i] = min(s[i], uint32(feature*multipliers[i]>>32))
	}
}

// multipliers make a multiply-shift hash for each place of a signature.
var multipliers = func() (odd [hashes]uint64) {
	for i := range odd {
		odd[i] = mix(uint64(i)) | 1
	}
	return odd
}()

// hashWord ignores case, and takes all numbers for the same word.
func hashWord(word string) uint64 {
	if strings.ContainsFunc(word, unicode.IsDigit) && !strings.ContainsFunc(word, unicode.IsLetter) {
		word = "0"
	}
	h := fnv.New64a()
	h.Write([]byte(strings.ToLower(word)))
	return h.Sum64()
}

// mix is a step of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (s *signature) near(other *signature) bool {
	differences := 0
	for i := range s {
		if s[i] != other[i] {
			if differences++; differences > mostDifferences {
				return false
			}
		}
	}
	return true
}

// recentSentences is a ring of the latest selections.
type recentSentences struct {
	signatures []signature
	added      int
}

func (r *recentSentences) add(s signature) {
	if r.added < remembered {
		r.signatures = append(r.signatures, s)
	} else {
		r.signatures[r.added%remembered] = s
	}
	r.added++
}

func (r *recentSentences) hasNear(s signature) bool {
	for i := range r.signatures {
		if s.near(&r.signatures[i]) {
			return true
		}
	}
	return false
}
