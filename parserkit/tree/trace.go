package tree

import (
	"regexp"
	"slices"
	"strings"
)

// The Penn historical style has no -NONE- tag: a trace is a leaf such as (NP-SBJ *pro*), (CONJ *) or (C 0).
// Elsewhere a star or a nought is a word, so the doubtful leaves count as traces only in a tree of that style.

var starred = regexp.MustCompile(`^\*(.*\*)?([-=]\d+)*$`)

var (
	phraseCategories = []string{
		"NP", "PP", "VP", "QP", "CP", "IP", "ADJP", "ADVP", "PRN", "S", "SBAR",
		"WNP", "WPP", "WQP", "WADJP", "WADVP", "WXP", "WHNP", "WHPP", "WHADVP",
	}
	symbolTags = []string{"SYM", "PU", "PUNC", "NFP", "LS", "HYPH"}
)

func isStarred(word string) bool { return strings.HasPrefix(word, "*") && starred.MatchString(word) }

func isTrace(t *Tree, historical bool) bool {
	return t.IsLeaf() && (t.Label == "-NONE-" || t.Word == "" || historical && isHistoricalTrace(t))
}

// isSureTrace reports whether a leaf is a trace in any treebank.
func isSureTrace(leaf *Tree) bool {
	if leaf.Word != "0" && !isStarred(leaf.Word) {
		return false
	}
	category := Category(leaf.Label)
	return slices.Contains(phraseCategories, category) || category == "C" && leaf.Word == "0"
}

func isHistoricalTrace(leaf *Tree) bool {
	category := Category(leaf.Label)
	if leaf.Word == "0" {
		return category == "C" || category == "P" || strings.HasPrefix(category, "W") || isSureTrace(leaf)
	}
	return isStarred(leaf.Word) && !slices.Contains(symbolTags, category)
}

func isHistorical(t *Tree) bool {
	if t.Label == "ID" || t.IsLeaf() && isSureTrace(t) {
		return true
	}
	return strings.HasPrefix(t.Label, "IP-") || slices.ContainsFunc(t.Children, isHistorical)
}
