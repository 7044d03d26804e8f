package treebank

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const (
	// A label may be mistyped if it has at most rareUses, and a near one has typoRatio times as many.
	rareUses  = 5
	typoRatio = 50
	// A label is misplaced as a tag if it has misplacedRatio times as many uses as a phrase, and the other way round.
	misplacedRatio = 10
)

// pennLabels are often one edit apart, and some are rare in any small treebank.
var pennLabels = strings.Fields(`CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH
	VB VBD VBG VBN VBP VBZ WDT WP WP$ WRB ADD AFX GW HYPH NFP XX -LRB- -RRB-
	S SBAR SBARQ SINV SQ ADJP ADVP CONJP FRAG INTJ LST NAC NML NP NX PP PRN PRT QP RRC UCP VP WHADJP WHADVP WHNP WHPP X`)

// role is a category as a tag, or as the label of a phrase.
type role struct {
	category string
	isTag    bool
}

func (r role) kind() string {
	if r.isTag {
		return "tag"
	}
	return "phrase label"
}

type usage struct {
	role
	count int
	first *Entry
}

// warnOfSlips takes cleaned trees. It changes nothing, since a rare label may be right.
func warnOfSlips(log *slog.Logger, entries []Entry) {
	var inOrder []*usage
	byRole := map[role]*usage{}
	for i, e := range entries {
		walk(e.Tree, func(t *tree.Tree) {
			r := role{tree.Category(t.Label), t.IsLeaf()}
			if byRole[r] == nil {
				byRole[r] = &usage{role: r, first: &entries[i]}
				inOrder = append(inOrder, byRole[r])
			}
			byRole[r].count++
		})
	}
	common := slices.DeleteFunc(slices.Clone(inOrder), func(u *usage) bool { return u.count < typoRatio })
	slices.SortStableFunc(common, func(a, b *usage) int { return b.count - a.count })
	for _, u := range inOrder {
		if why := u.suspicion(byRole[role{u.category, !u.isTag}], common); why != "" {
			log.Warn("a label looks like a slip", "label", u.category, "uses", u.count, "why", why, "first", u.first.Place())
		}
	}
}

func (u *usage) suspicion(inOtherRole *usage, common []*usage) string {
	if inOtherRole != nil && inOtherRole.count >= misplacedRatio*u.count {
		return fmt.Sprintf("a %s is used as a %s", inOtherRole.kind(), u.kind())
	}
	if slices.Contains(pennLabels, u.category) {
		return ""
	}
	for _, other := range common {
		if u.count > rareUses || other.count < typoRatio*u.count {
			break
		}
		if other.isTag == u.isTag && oneEditApart([]rune(u.category), []rune(other.category)) {
			return fmt.Sprintf("it is one edit from the %s %s, which has %d uses", other.kind(), other.category, other.count)
		}
	}
	return ""
}

// oneEditApart allows a character more, less or changed, or two swapped. Labels of one character are not alike.
func oneEditApart(a, b []rune) bool {
	if len(a) < len(b) {
		a, b = b, a
	}
	if len(a) == 1 {
		return false
	}
	for len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	if len(a) != len(b) {
		return slices.Equal(a[1:], b)
	}
	return len(a) > 0 && slices.Equal(a[1:], b[1:]) || len(a) > 1 && a[0] == b[1] && a[1] == b[0] && slices.Equal(a[2:], b[2:])
}
