package sidecar

import (
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	learnedTree = "(S (N rain) (V fell))"
	otherTree   = "(S (NP (N rain)) (V fell))"
	withdrawal  = ""
	malformed   = "?"
)

// followerOf reads one annotator's trees of one sentence. The last round, and its grammar, came after so many of them.
func followerOf(t *testing.T, round int64, trees ...string) *follower {
	f := newFollower(&cluster.Cluster{}, schemas.Decoder{}, nil)
	f.decided, f.learned = registry.Offsets{0: round}, []registry.Offsets{{0: round}}
	for offset, text := range trees {
		if e, err := corrections.NewEntry(&schemas.Correction{Id: "d", Tree: text}); text != malformed {
			check.NoError(t, err)
			e.Offset = int64(offset)
			f.addCorrection(e)
		}
	}
	return f
}

func TestWhatHasHappenedSinceARound(t *testing.T) {
	for name, c := range map[string]struct {
		round     int64
		trees     []string
		pending   int
		withdrawn bool
	}{
		"withdrawn":              {1, []string{learnedTree, withdrawal}, 1, true},
		"replaced":               {1, []string{learnedTree, malformed, otherTree, malformed}, 1, false},
		"replaced and withdrawn": {1, []string{learnedTree, otherTree, withdrawal}, 2, true},
		"withdrawn and mended":   {1, []string{learnedTree, withdrawal, otherTree}, 2, true},
		"withdrawn and back":     {1, []string{learnedTree, withdrawal, learnedTree}, 2, false},
		"never learned":          {2, []string{learnedTree, withdrawal, otherTree, withdrawal}, 2, false},
	} {
		f := followerOf(t, c.round, c.trees...)
		if pending, withdrawn := f.countSince(f.decided), f.withdrawnSince(f.decided); pending != c.pending || withdrawn != c.withdrawn {
			t.Errorf("%s: got %d and %v", name, pending, withdrawn)
		}
	}
}

func TestFollowerKeepsNoHistory(t *testing.T) {
	var trees []string
	for range 100 {
		trees = append(trees, otherTree, malformed, withdrawal, learnedTree)
	}
	if f := followerOf(t, int64(len(trees)), trees...); f.store.Len() != 1 || len(f.withdrawn)+len(f.gaps) > 0 {
		t.Errorf("it holds %d sentences, %d withdrawals and %d gaps", f.store.Len(), len(f.withdrawn), len(f.gaps))
	}
}
