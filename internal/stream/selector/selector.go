// Package selector picks, from a stream of trees, those that are most worth a person's time.
package selector

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"strconv"
	"time"

	"github.com/treeline-nlp/treeline/schemas"
)

const (
	// longest is the most tokens in a doubtful sentence. A longer one is nearly always a table or a list.
	longest = 150
	// randomPart of the cap is kept for the random sample, so that doubtful sentences cannot crowd it out.
	randomPart = 10
)

// Selector decides on one tree at a time. It is for one goroutine.
type Selector struct {
	cfg              Config
	doubtful, random tokenBucket
	// traffic has the usefulness of all recent sentences, and candidates that of those which were doubtful enough.
	traffic, candidates ranking
	selected            recentSentences
}

// New returns a Selector with its whole allowance.
func New(cfg Config) *Selector {
	reserved := 0
	switch {
	case cfg.Below == 0 && cfg.Share == 0:
		reserved = cfg.PerHour
	case cfg.Random > 0:
		reserved = min(max(cfg.PerHour/randomPart, 1), cfg.PerHour/2)
	}
	return &Selector{cfg: cfg, doubtful: newTokenBucket(cfg.PerHour - reserved), random: newTokenBucket(reserved)}
}

// Select says why the tree should be reviewed, or returns "".
func (s *Selector) Select(t *schemas.Tree, now time.Time) Reason {
	if s.cfg.PerHour == 0 || len(t.GetTokens()) == 0 {
		return ""
	}
	s.doubtful.refill(now)
	s.random.refill(now)
	// Nothing about the sentence may bear on this draw, not even that it is a duplicate.
	if Draw("random", t.GetId(), t.GetSentenceIndex()) < s.cfg.Random && s.random.take() {
		s.selected.add(minHash(t))
		return Random
	}
	if !s.worthwhile(t) {
		return ""
	}
	if signature := minHash(t); !s.selected.hasNear(signature) && s.doubtful.take() {
		s.selected.add(signature)
		return Doubtful
	}
	return ""
}

func (s *Selector) worthwhile(t *schemas.Tree) bool {
	if len(t.GetTokens()) > longest || s.cfg.Share == 0 && t.GetConfidence() >= s.cfg.Below {
		return false
	}
	usefulness := Usefulness(t.GetConfidence())
	if s.cfg.Share > 0 && s.traffic.shareAbove(usefulness) >= s.cfg.Share {
		return false
	}
	// A plain cap would go to whatever came first. Once half of the allowance is spent the bar rises instead,
	// and settles where the most useful candidates use up just what is refilled.
	return s.candidates.shareAbove(usefulness) < 2*s.doubtful.left/s.doubtful.perHour && s.doubtful.left >= 1
}

// Draw returns a number from 0 up to 1 that looks random, and is the same for a sentence in every process.
// Draws for different purposes are independent.
func Draw(purpose, id string, index int32) float64 {
	sum := sha256.Sum256([]byte(purpose + " " + strconv.Itoa(int(index)) + " " + id))
	return math.Ldexp(float64(binary.BigEndian.Uint64(sum[:])>>11), -53)
}

// tokenBucket holds an hour's worth.
type tokenBucket struct {
	perHour, left float64
	refilled      time.Time
}

func newTokenBucket(perHour int) tokenBucket {
	return tokenBucket{perHour: float64(perHour), left: float64(perHour)}
}

func (a *tokenBucket) refill(now time.Time) {
	a.left, a.refilled = min(a.perHour, a.left+now.Sub(a.refilled).Hours()*a.perHour), now
}

func (a *tokenBucket) take() bool {
	if a.left < 1 {
		return false
	}
	a.left--
	return true
}
