package treebank

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// negraColumns are the word, tag, morphology, function and parent. Version 4 has a lemma after the word.
const negraColumns = 5

var (
	negraStart  = regexp.MustCompile(`(?m)^[ \t]*#BOS[ \t]+\S`)
	negraPhrase = regexp.MustCompile(`^#([5-9]\d\d|\d{4,})$`)
)

// negra is the NeGra export format, versions 3 and 4. Secondary edges, lemmas and morphology are left out.
type negra struct{}

func (negra) name() string { return "NeGra export" }

func (negra) recognises(text string) bool {
	return strings.Contains(text, "#BOS") && negraStart.MatchString(text)
}

func (negra) read(text string, f *file) error {
	var (
		g *graph // It is nil between sentences, and in the rest of a malformed one.
		// start is the line of the open #BOS, or 0.
		start   int
		inTable bool
	)
	for number, line := range numberedLines(text) {
		if line == "" || strings.HasPrefix(line, "%%") {
			continue
		}
		switch keyword := atoms(line)[0]; {
		case keyword == "#BOS":
			if g != nil {
				f.reject(start, "the sentence has no #EOS when the next begins on line %d", number)
			}
			g, start, inTable = &graph{}, number, false
		case keyword == "#EOS":
			if g != nil {
				g.addTo(f, start)
			} else if start == 0 {
				f.reject(number, "the sentence that ends here has no #BOS")
			}
			g, start = nil, 0
		case g != nil:
			if !addNegraRow(g, line) {
				f.reject(number, "%.60q is not a word or a phrase with its tag, morphology, function and parent", line)
				g = nil
			}
		case keyword == "#BOT" || keyword == "#EOT":
			inTable = keyword == "#BOT"
		case start == 0 && !inTable && keyword != "#FORMAT":
			f.otherLines++
		}
	}
	if g != nil {
		f.reject(start, "the sentence has no #EOS when the input ends")
	}
	return nil
}

func addNegraRow(g *graph, line string) bool {
	row := columns(line, negraColumns)
	if comment := slices.IndexFunc(row, func(field string) bool { return strings.HasPrefix(field, "%%") }); comment >= 0 {
		row = row[:comment]
	}
	if len(row) < negraColumns {
		return false
	}
	// Secondary edges come in pairs, so an even number of columns has a lemma.
	if len(row)%2 == 0 {
		row = slices.Delete(row, 1, 2)
	}
	parent, err := strconv.Atoi(row[4])
	if err != nil {
		return false
	}
	n := graphNode{id: "word " + strconv.Itoa(len(g.nodes)+1), category: row[1], word: row[0]}
	if negraPhrase.MatchString(row[0]) {
		n.id, n.word = row[0], ""
	}
	if g.nodes = append(g.nodes, n); parent != 0 {
		g.edges = append(g.edges, edge{"#" + strconv.Itoa(parent), n.id, row[3]})
	}
	return true
}
