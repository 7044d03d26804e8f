package inspect

import (
	"bufio"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const examplesEach = 4

// Symbols returns the symbols with that name, or all of them for none, in the order of their names.
func Symbols(scheme *xbar.Scheme, name string) []xbar.Symbol {
	var symbols []xbar.Symbol
	for symbol := range xbar.Symbol(len(scheme.Symbols)) {
		if name == "" || name == scheme.Name(symbol) {
			symbols = append(symbols, symbol)
		}
	}
	slices.SortStableFunc(symbols, func(a, b xbar.Symbol) int {
		x, y := scheme.Symbols[a], scheme.Symbols[b]
		return cmp.Or(cmp.Compare(x.Kind, y.Kind), cmp.Compare(x.Name, y.Name))
	})
	return symbols
}

// Subcategories writes, for each symbol, its subcategories with their likeliest words or children.
func Subcategories(w *bufio.Writer, grammar latent.Stored, symbols []xbar.Symbol) {
	counts := grammar.Inflate().Counts
	totals := counts.Totals()
	for _, symbol := range symbols {
		examples, total := rewrites(counts, symbol), 0.0
		for _, count := range totals[symbol] {
			total += count
		}
		if total == 0 {
			continue
		}
		fmt.Fprintf(w, "%s: %s, %s\n", grammar.Scheme.Name(symbol),
			counted(len(examples), "subcategory", "subcategories"), counted(int(total+0.5), "occurrence", "occurrences"))
		table(w, func(t *tabwriter.Writer) {
			for a, count := range totals[symbol] {
				fmt.Fprintf(t, "  %s\t%4.1f%%\t%s\n", subcategory(grammar.Scheme, symbol, a), 100*count/total, likeliest(examples[a]))
			}
		})
	}
}

func subcategory(scheme *xbar.Scheme, symbol xbar.Symbol, a int) string {
	return fmt.Sprintf("%s_%d", scheme.Name(symbol), a)
}

// rewrites counts what each subcategory of a symbol becomes, with the children unsplit.
func rewrites(counts *latent.Table, symbol xbar.Symbol) []map[string]float32 {
	scheme, found := counts.Scheme, make([]map[string]float32, counts.Sizes[symbol])
	for a := range found {
		found[a] = map[string]float32{}
	}
	for i, entry := range scheme.Entries {
		for a, count := range counts.Entry(int32(i)) {
			if entry.Tag == symbol && count > 0 {
				found[a][scheme.Words[entry.Word].Form] += count
			}
		}
	}
	for i, rule := range scheme.Rules {
		if rule.Parent != symbol {
			continue
		}
		children := scheme.Name(rule.Left)
		if rule.Right != xbar.None {
			children += " " + scheme.Name(rule.Right)
		}
		for a := range found {
			var total float32
			for _, count := range counts.Rule(int32(i)).Row(a) {
				total += count
			}
			if total > 0 {
				found[a]["["+children+"]"] += total
			}
		}
	}
	return found
}

func likeliest(counts map[string]float32) string {
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
	return strings.Join(names[:min(len(names), examplesEach)], "  ")
}
