package treebank

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// maxWarnings is how many wordless trees, or doubtful words, are named one by one.
const maxWarnings = 10

// Load returns the cleaned trees of the given files and folders, and logs what it dropped and what looks like a slip.
// It is an error if there are none.
func Load(paths []string, opts Options) ([]*tree.Tree, error) {
	entries, err := Read(paths, opts)
	if err != nil {
		return nil, err
	}
	warnOfTextInCode(opts.log(), entries)
	var trees []*tree.Tree
	cleaner, wordless := tree.Cleaner{FunctionTags: opts.FunctionTags}, 0
	for i, e := range entries {
		if entries[i].Tree = cleaner.Clean(e.Tree); entries[i].Tree != nil {
			trees = append(trees, entries[i].Tree)
		} else if wordless++; wordless <= maxWarnings {
			why := "it has only traces and metadata"
			if e.Tree == nil {
				why = "it is empty, like a failed parse"
			}
			opts.log().Warn("skipped a tree with no words", "place", e.Place(), "why", why)
		}
	}
	if len(trees) == 0 {
		return nil, fmt.Errorf("%s: no trees with words", strings.Join(paths, ", "))
	}
	warnOfSlips(opts.log(), entries)
	opts.log().Info("read treebank", "trees", len(trees), "dropped", describe(cleaner.Dropped, wordless))
	return trees, nil
}

// warnOfTextInCode names the CODE leaves that cleaning drops though they are not <markup> or a {note}.
func warnOfTextInCode(log *slog.Logger, entries []Entry) {
	var (
		count int
		first Entry
		words []string
	)
	for _, e := range entries {
		walk(e.Tree, func(t *tree.Tree) {
			if t.Label != "CODE" || !t.IsLeaf() || hasLetter(t.Word) && strings.ContainsAny(t.Word, "<{}>") || tree.Clean(t) != nil {
				return
			}
			if count++; count == 1 {
				first = e
			}
			if len(words) < maxWarnings && !slices.Contains(words, t.Word) {
				words = append(words, t.Word)
			}
		})
	}
	if count > 0 {
		log.Warn("dropped CODE leaves that may be part of the text; give them another tag to keep them",
			"leaves", count, "such_as", strings.Join(words, " "), "first", first.Place())
	}
}

func describe(dropped tree.Dropped, wordless int) string {
	var parts []string
	add := func(count int, what string) {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%s: %d", what, count))
		}
	}
	add(wordless, "trees with no words")
	add(dropped.Traces, "traces, which are not words")
	add(dropped.Metadata, "markup and metadata, such as ID, CODE and -DFL- nodes")
	add(dropped.EmptyPhrases, "phrases left with no words")
	add(dropped.Unaries, "X-over-X unaries")
	add(dropped.Suffixes, "function tags or indices on labels")
	if len(parts) == 0 {
		return "nothing"
	}
	return strings.Join(parts, "; ")
}
