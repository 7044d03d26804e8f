package corrections

import (
	"cmp"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

type span struct{ start, end int }

// ballot is one annotator's tree, taken apart.
type ballot struct {
	leaves []*tree.Tree
	// chains has the labels over each span, outermost first.
	chains map[span][]string
}

func newBallot(t *tree.Tree) ballot {
	b := ballot{chains: map[span][]string{}}
	for _, child := range t.Children {
		b.add(child)
	}
	return b
}

func (b *ballot) add(t *tree.Tree) {
	if t.IsLeaf() {
		b.leaves = append(b.leaves, t)
		return
	}
	start := len(b.leaves)
	for _, child := range t.Children {
		b.add(child)
	}
	s := span{start, len(b.leaves)}
	b.chains[s] = slices.Insert(b.chains[s], 0, t.Label)
}

// majority returns the tree of the brackets that more than half of the votes have. The latest vote breaks ties:
// otherwise two annotators who differ would leave a flat tree that neither meant. No two winners can cross,
// because some one vote holds both.
func majority(trees []*tree.Tree) *tree.Tree {
	if len(trees) <= 1 {
		return cmp.Or(trees...)
	}
	var count tally
	for _, t := range trees {
		count = append(count, newBallot(t))
	}
	chains := map[span][]string{}
	for _, b := range count {
		for s := range b.chains {
			if count.wins(func(b ballot) bool { return len(b.chains[s]) > 0 }) {
				chains[s] = count.chain(s)
			}
		}
	}
	leaves := make([]*tree.Tree, len(count[0].leaves))
	for i, leaf := range count[0].leaves {
		tags := make([]string, len(count))
		for voter, b := range count {
			tags[voter] = b.leaves[i].Label
		}
		leaves[i] = &tree.Tree{Label: commonest(tags), Word: leaf.Word}
	}
	return &tree.Tree{Label: tree.Root, Children: nest(leaves, chains, span{0, len(leaves)})}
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

// tally has the latest ballot last.
type tally []ballot

func (t tally) wins(has func(ballot) bool) bool {
	votes := 0
	for _, b := range t {
		if has(b) {
			votes++
		}
	}
	return 2*votes > len(t) || 2*votes == len(t) && has(t[len(t)-1])
}

// chain returns the labels that win a span. If the annotators agree on the phrase but not on its label,
// it gets the commonest.
func (t tally) chain(s span) []string {
	var winners, outermost []string
	height := map[string]int{}
	for _, b := range slices.Backward(t) {
		for depth, label := range b.chains[s] {
			height[label] = max(height[label], len(b.chains[s])-depth)
			if !slices.Contains(winners, label) && t.wins(func(b ballot) bool { return slices.Contains(b.chains[s], label) }) {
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

// nest returns the trees that cover a span, and uses up the chains that it builds.
func nest(leaves []*tree.Tree, chains map[span][]string, within span) []*tree.Tree {
	var trees []*tree.Tree
	for start := within.start; start < within.end; {
		s := span{start, within.end}
		for s.end > start+1 && len(chains[s]) == 0 {
			s.end--
		}
		node := leaves[start]
		if chain := chains[s]; len(chain) > 0 {
			chains[s] = chain[1:]
			node = &tree.Tree{Label: chain[0], Children: nest(leaves, chains, s)}
		}
		trees = append(trees, node)
		start = s.end
	}
	return trees
}
