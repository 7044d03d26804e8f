package treebank

import (
	"fmt"
	"iter"
	"strings"
	"unicode"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// format is a kind of treebank file. Its text has lines that end in LF.
type format interface {
	name() string
	recognises(text string) bool
	// read adds the trees and the malformed trees to f. An error is for a file that cannot be read on.
	read(text string, f *file) error
}

// formats are tried in order.
var formats = []format{tiger{}, negra{}, conll{}, sinica{}, bracketed{}}

// file is what has been read of one file.
type file struct {
	name    string
	choices Choices

	format    format
	notations []*notation
	entries   []Entry
	faults    []fault
	// otherLines counts the lines that were neither trees nor comments.
	otherLines int
	// raised counts the nodes that were moved up because branches crossed, and lowered the punctuation that was moved down.
	raised, lowered int
}

// fault is a stretch of a file that was skipped.
type fault struct {
	tree.SyntaxError
	// trees is about how many it held.
	trees int
}

func (f *file) read(text string) error {
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	}
	for _, f.format = range formats {
		if f.format.recognises(text) {
			break
		}
	}
	return f.format.read(text, f)
}

func (f *file) add(line int, t *tree.Tree) {
	f.entries = append(f.entries, Entry{Tree: t, File: f.name, Line: line})
}

// The arguments are those of fmt.Sprintf.
func (f *file) reject(line int, reason string, args ...any) {
	f.faults = append(f.faults, fault{tree.SyntaxError{Line: line, Reason: fmt.Sprintf(reason, args...)}, 1})
}

// numberedLines counts from 1, and trims each line.
func numberedLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			if number++; !yield(number, strings.Trim(line, " \t\n\ufeff")) {
				return
			}
		}
	}
}

// columns are parted by tabs if there are enough of those, so that a word may hold a space, and otherwise by spaces too.
func columns(line string, least int) []string {
	fields := strings.FieldsFunc(line, func(r rune) bool { return r == '\t' })
	if len(fields) < least {
		return strings.FieldsFunc(line, func(r rune) bool { return r == '\t' || r == ' ' })
	}
	kept := fields[:0]
	for _, field := range fields {
		if field = strings.Trim(field, " "); field != "" {
			kept = append(kept, field)
		}
	}
	return kept
}

// pennLabel joins a category and a function that a format keeps apart.
// A hyphen within the category, as in R-SIMPX, becomes an underscore, or cleaning would cut the category there.
func pennLabel(category, function string) string {
	if !hasLetter(category) || strings.HasPrefix(category, "-") || strings.HasPrefix(category, "$") {
		return tree.Escape(category)
	}
	label := strings.ReplaceAll(category, "-", "_")
	if hasLetter(function) {
		label += "-" + function
	}
	return tree.Escape(label)
}

// pennWord writes round brackets as bracketed trees do.
var pennWord = strings.NewReplacer("(", "-LRB-", ")", "-RRB-").Replace

func hasLetter(s string) bool { return strings.ContainsFunc(s, unicode.IsLetter) }

// walk visits t and all below it, parents first. A nil t has no nodes.
func walk(t *tree.Tree, visit func(*tree.Tree)) {
	if t == nil {
		return
	}
	visit(t)
	for _, child := range t.Children {
		walk(child, visit)
	}
}
