package draft

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var (
	// labelPart is a function tag, or an index such as the -1 of NP-SBJ-1 or the =2 of gapping.
	labelPart = regexp.MustCompile(`[-=][^-=;{]*`)
	// labelOrTrace is what can have an index in a subtree with no words.
	labelOrTrace = regexp.MustCompile(`\(\s*([^\s()]+)|\s(\*[^\s()]*)`)
)

// indices returns those of a label or a trace, each with its sign.
func indices(label string) []string {
	if !strings.ContainsAny(label, "-=") {
		return nil
	}
	return slices.DeleteFunc(labelPart.FindAllString(label, -1), func(part string) bool {
		return len(part) == 1 || strings.Trim(part[1:], "0123456789") != ""
	})
}

func indexSuffix(label string) string { return strings.Join(indices(label), "") }

// withIndicesOf gives a new label the indices of the old one, unless it brings its own.
func withIndicesOf(old, label string) string {
	if indexSuffix(label) != "" || tree.Category(old) == old {
		return label
	}
	return label + indexSuffix(old)
}

// coindexed returns, for each number, the labels and traces that have it.
func (d Draft) coindexed() map[string][]string {
	var names []string
	for _, b := range d.Constituents {
		names = append(names, b.Label)
	}
	for _, token := range d.Tokens {
		names = append(names, token.Tag)
	}
	for _, e := range d.Empty {
		for _, match := range labelOrTrace.FindAllStringSubmatch(e.Tree, -1) {
			names = append(names, match[1]+match[2])
		}
	}
	chains := map[string][]string{}
	for _, name := range names {
		for _, index := range indices(name) {
			chains[index[1:]] = append(chains[index[1:]], name)
		}
	}
	return chains
}

// orphans names each label or trace that has lost something that it was coindexed with.
func (d Draft) orphans(before Draft) (found []string) {
	had, has := before.coindexed(), d.coindexed()
	for _, index := range slices.Sorted(maps.Keys(has)) {
		if left := has[index]; len(left) < len(had[index]) {
			lost := slices.Clone(had[index])
			for _, name := range left {
				if at := slices.Index(lost, name); at >= 0 {
					lost = slices.Delete(lost, at, at+1)
				}
			}
			found = append(found, left[0]+", coindexed with "+lost[0])
		}
	}
	return found
}
