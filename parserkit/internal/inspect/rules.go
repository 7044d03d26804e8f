package inspect

import (
	"bufio"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// Rules writes each rule and word of the symbols with its probability, before smoothing:
//
//	S_3 -> NP_1 VP_7 0.25
//	S_2 -> (VP) VBG_0 0.01
//	NNS_4 -> "dogs" 0.002
//
// The labels in round brackets are the unsplit middle of a unary chain.
func Rules(w *bufio.Writer, grammar latent.Stored, symbols []xbar.Symbol) {
	counts, scheme := grammar.Inflate().Counts, grammar.Scheme
	totals := counts.Totals()
	write := func(parent xbar.Symbol, a int, children string, count float32) {
		fmt.Fprintf(w, "%s -> %s %.4g\n", subcategory(scheme, parent, a), children, float64(count)/totals[parent][a])
	}
	for _, symbol := range symbols {
		for i, rule := range scheme.Rules {
			values := counts.Rule(int32(i))
			for a := 0; a < values.Rows && rule.Parent == symbol; a++ {
				for pair, count := range values.Row(a) {
					if count > 0 {
						write(symbol, a, children(counts, int32(i), pair), count)
					}
				}
			}
		}
		for i, entry := range scheme.Entries {
			for a, count := range counts.Entry(int32(i)) {
				if entry.Tag == symbol && count > 0 {
					write(symbol, a, fmt.Sprintf("%q", scheme.Words[entry.Word].Form), count)
				}
			}
		}
	}
}

func children(counts *latent.Table, index int32, pair int) string {
	scheme, rule, rights := counts.Scheme, counts.Scheme.Rules[index], counts.Shape(index).Right
	text := subcategory(scheme, rule.Left, pair/rights)
	if rule.Right != xbar.None {
		return text + " " + subcategory(scheme, rule.Right, pair%rights)
	}
	middle := scheme.Chains[rule.Chain]
	if len(middle) > 0 && middle[len(middle)-1] == rule.Left {
		middle = middle[:len(middle)-1]
	}
	for _, symbol := range slices.Backward(middle[min(1, len(middle)):]) {
		text = "(" + scheme.Name(symbol) + ") " + text
	}
	return text
}
