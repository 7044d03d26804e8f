package treebank

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var (
	conllOpening = regexp.MustCompile(`^(\([^()*]+)+\*\)*$`)
	conllPiece   = regexp.MustCompile(`^(\([^()*]+)*\*\)*$`)
)

// conll is the format of CoNLL-2012 and OntoNotes: a word a line, then its tag, then its piece of the tree, such as (S(NP*).
// Other columns may come before and after these three.
type conll struct{}

type conllRow struct {
	line   int
	fields []string
}

func (conll) name() string { return "CoNLL-2012" }

func (conll) recognises(text string) bool {
	for _, line := range numberedLines(head(text)) {
		if strings.HasPrefix(line, "#begin document") {
			return true
		}
		if line != "" && (line[0] != '#' || treeColumn(atoms(line)) >= 0) {
			return treeColumn(atoms(line)) >= 0
		}
	}
	return false
}

// treeColumn takes a sentence's first row, and returns -1 if no tree opens in it.
func treeColumn(fields []string) int {
	if at := slices.IndexFunc(fields, conllOpening.MatchString); at >= 2 {
		return at
	}
	return -1
}

func (conll) read(text string, f *file) error {
	var rows []conllRow
	for number, line := range numberedLines(text + "\n\n") {
		fields := columns(line, 3)
		// A row may start with the word #.
		if line != "" && (line[0] != '#' || slices.ContainsFunc(fields, conllPiece.MatchString)) {
			rows = append(rows, conllRow{number, fields})
		} else if len(rows) > 0 {
			addConllSentence(f, rows)
			rows = nil
		}
	}
	if len(f.entries) > 0 && !slices.ContainsFunc(f.entries[0].Tree.Words(), func(word string) bool { return word != "[WORD]" }) {
		return errors.New("this is a CoNLL-2012 skeleton, whose words are all [WORD]: use the _conll file that is made from it")
	}
	return nil
}

func addConllSentence(f *file, rows []conllRow) {
	column := treeColumn(rows[0].fields)
	var (
		brackets strings.Builder
		words    []string
	)
	for _, row := range rows {
		if column < 0 || column >= len(row.fields) || !conllPiece.MatchString(row.fields[column]) {
			f.reject(row.line, "the row has no piece of a tree, such as (NP*), after its word and tag")
			return
		}
		opens, closes, _ := strings.Cut(row.fields[column], "*")
		brackets.WriteString(opens + "(" + tree.Escape(row.fields[column-1]) + " word)" + closes)
		words = append(words, pennWord(row.fields[column-2]))
	}
	t, err := tree.Parse(brackets.String())
	if syntax, ok := errors.AsType[*tree.SyntaxError](err); ok {
		err = errors.New(syntax.Reason)
	}
	if err == nil && len(t.Leaves()) != len(words) {
		err = errors.New("a label in the pieces of the tree holds a space")
	}
	if err != nil {
		f.reject(rows[0].line, "%v", err)
		return
	}
	for i, leaf := range t.Leaves() {
		leaf.Word = words[i]
	}
	f.add(rows[0].line, t)
}
