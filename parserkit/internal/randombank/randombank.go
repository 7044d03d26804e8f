// Package randombank draws seeded trees for the parser's tests.
package randombank

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

type drawing struct{ *rand.Rand }

func (d drawing) pick(choices string) string {
	fields := strings.Fields(choices)
	return fields[d.IntN(len(fields))]
}

func draw(seed uint64, n int, one func(drawing) string) []*tree.Tree {
	d, cleaner, trees := drawing{rand.New(rand.NewPCG(seed, 0))}, tree.Cleaner{FunctionTags: true}, make([]*tree.Tree, n)
	for i := range trees {
		t, err := tree.Parse(one(d))
		if err != nil {
			panic(err)
		}
		trees[i] = cleaner.Clean(t)
	}
	return trees
}

// Noise returns trees of no language, over the words u, v and w. Their grammar is highly ambiguous,
// and has unary chains and flat phrases.
func Noise(seed uint64, n int) []*tree.Tree {
	return draw(seed, n, func(d drawing) string { return d.noise(3) })
}

func (d drawing) noise(depth int) string {
	if depth == 0 || depth < 3 && d.IntN(5) < 2 {
		return fmt.Sprintf("(%s %s)", d.pick("x y"), d.pick("u v w"))
	}
	children := make([]string, []int{1, 2, 2, 2, 3}[d.IntN(5)])
	for i := range children {
		children[i] = d.noise(depth - 1)
	}
	return fmt.Sprintf("(%s %s)", d.pick("A B"), strings.Join(children, " "))
}

// English returns simple sentences with function tags. Only the preposition tells where a phrase attaches:
// "of" goes with the noun, and any other with the verb.
func English(seed uint64, n int) []*tree.Tree {
	return draw(seed, n, func(d drawing) string {
		place := ""
		if d.IntN(2) == 0 {
			place = fmt.Sprintf("(PP-LOC (IN %s) %s)", d.pick("in near"), d.noun("NP"))
		}
		return fmt.Sprintf("(S %s (VP (VBD %s) %s %s) (. .))", d.noun("NP-SBJ"), d.pick("painted sold found washed"), d.noun("NP"), place)
	})
}

func (d drawing) noun(label string) string {
	switch d.IntN(6) {
	case 0:
		return fmt.Sprintf("(%s (NNP %s))", label, d.pick("Oslo Lima Kyoto"))
	case 1:
		return fmt.Sprintf("(%s (NP (DT the) (NN %s)) (PP (IN of) %s))", label, d.pick("edge owner picture"), d.noun("NP"))
	case 2:
		return fmt.Sprintf("(%s (DT a) (JJ %s) (NN %s))", label, d.pick("red small quiet"), d.pick("boat picture window"))
	}
	return fmt.Sprintf("(%s (DT the) (NN %s))", label, d.pick("boat owner window field sailor"))
}
