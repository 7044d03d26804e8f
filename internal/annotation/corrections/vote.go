package corrections

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// bracketing is one annotator's tree, taken apart.
type bracketing struct {
	leaves []*tree.Tree
	// chains has the labels over each span, outermost first. Its keys have no label.
	chains map[tree.Span][]string
}

func newBracketing(t *tree.Tree) bracketing {
	b := bracketing{t.Leaves(), map[tree.Span][]string{}}
	for _, s := range t.Spans() {
		words := tree.Span{Start: s.Start, End: s.End}
		b.chains[words] = append(b.chains[words], s.Label)
	}
	return b
}

// majority returns the tree of the brackets that more than half of the votes have. The latest vote breaks ties:
// otherwise two annotators who differ would leave a flat tree that neither meant. No two winners can cross,
// because some one vote holds both.
func majority(trees []*tree.Tree) *tree.Tree {
	if len(trees) <= 1 {
		return cmp.Or(trees...)
	}
	var all bracketings
	for _, t := range trees {
		all = append(all, newBracketing(t))
	}
	var winners []tree.Span
	counted := map[tree.Span]bool{}
	for _, b := range all {
		for s := range b.chains {
			if !counted[s] && all.wins(func(b bracketing) bool { return len(b.chains[s]) > 0 }) {
				for _, label := range all.chain(s) {
					winners = append(winners, tree.Span{Label: label, Start: s.Start, End: s.End})
				}
			}
			counted[s] = true
		}
	}
	tags := make([]string, len(all[0].leaves))
	for i := range tags {
		votes := make([]string, len(all))
		for voter, b := range all {
			votes[voter] = b.leaves[i].Label
		}
		tags[i] = commonest(votes)
	}
	vote, _ := tree.FromSpans(trees[0].Words(), tags, winners)
	return vote
}

// commonest gives a tie to the later value.
func commonest[T comparable](values []T) T {
	counts, best := map[T]int{}, values[0]
	for _, value := range values {
		if counts[value]++; counts[value] >= counts[best] {
			best = value
		}
	}
	return best
}

// bracketings has the latest last.
type bracketings []bracketing

func (all bracketings) wins(has func(bracketing) bool) bool {
	votes := 0
	for _, b := range all {
		if has(b) {
			votes++
		}
	}
	return 2*votes > len(all) || 2*votes == len(all) && has(all[len(all)-1])
}

// chain returns the labels that win a span. If the annotators agree on the phrase but not on its label,
// it gets the commonest.
func (all bracketings) chain(s tree.Span) []string {
	var winners, outermost []string
	height := map[string]int{}
	for _, b := range slices.Backward(all) {
		for depth, label := range b.chains[s] {
			height[label] = max(height[label], len(b.chains[s])-depth)
			if !slices.Contains(winners, label) && all.wins(func(b bracketing) bool { return slices.Contains(b.chains[s], label) }) {
				winners = append(winners, label)
			}
			if depth == 0 {
				outermost = slices.Insert(outermost, 0, label)
			}
		}
	}
	if len(winners) == 0 {
		return []string{commonest(outermost)}
	}
	slices.SortStableFunc(winners, func(a, b string) int { return cmp.Compare(height[b], height[a]) })
	return winners
}
