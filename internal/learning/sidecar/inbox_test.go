package sidecar

import (
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/schemas"
)

const (
	learnedTree = "(S (N rain) (V fell))"
	otherTree   = "(S (NP (N rain)) (V fell))"
	withdrawal  = ""
	malformed   = "?"
)

// inboxOf reads one annotator's trees of one sentence. The last round, and its grammar, came after so many of them.
func inboxOf(t *testing.T, round int64, trees ...string) *inbox {
	in := newInbox(&cluster.Cluster{}, schemas.Decoder{}, nil)
	in.decided, in.learned = registry.Offsets{0: round}, []registry.Offsets{{0: round}}
	for offset, text := range trees {
		if e, err := corrections.NewEntry(&schemas.Correction{Id: "d", Tree: text}); text != malformed {
			must(t, err)
			e.Offset = int64(offset)
			in.addCorrection(e)
		}
	}
	return in
}

func TestWhatHasHappenedSinceARound(t *testing.T) {
	for name, c := range map[string]struct {
		round     int64
		trees     []string
		fresh     int
		withdrawn bool
	}{
		"withdrawn":              {1, []string{learnedTree, withdrawal}, 1, true},
		"replaced":               {1, []string{learnedTree, malformed, otherTree, malformed}, 1, false},
		"replaced and withdrawn": {1, []string{learnedTree, otherTree, withdrawal}, 2, true},
		"withdrawn and mended":   {1, []string{learnedTree, withdrawal, otherTree}, 2, true},
		"withdrawn and back":     {1, []string{learnedTree, withdrawal, learnedTree}, 2, false},
		"never learned":          {2, []string{learnedTree, withdrawal, otherTree, withdrawal}, 2, false},
	} {
		in := inboxOf(t, c.round, c.trees...)
		if fresh, withdrawn := in.countSince(in.decided), in.withdrawnSince(in.decided); fresh != c.fresh || withdrawn != c.withdrawn {
			t.Errorf("%s: got %d and %v", name, fresh, withdrawn)
		}
	}
}

func TestInboxKeepsNoHistory(t *testing.T) {
	var trees []string
	for range 100 {
		trees = append(trees, otherTree, malformed, withdrawal, learnedTree)
	}
	if in := inboxOf(t, int64(len(trees)), trees...); in.store.Len() != 1 || len(in.withdrawn)+len(in.gaps) > 0 {
		t.Errorf("it holds %d sentences, %d withdrawals and %d gaps", in.store.Len(), len(in.withdrawn), len(in.gaps))
	}
}
